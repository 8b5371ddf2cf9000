"""The figures in docs/performance.md. `make bench` measures them all."""
