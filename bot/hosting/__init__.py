"""What a server opens and keeps on its machine."""
