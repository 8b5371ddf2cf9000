"""Security scans: analyzers that read files in the sandbox, and run none of them."""
