"""Check runs and suites: the App's own, and those of a stand-in CI."""
