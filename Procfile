# Where the host forbids user namespaces, as most do, set SHIPMATE_WORKERS=0 and run `worker` on
# another machine. See docs/deploying.md.
web: SHIPMATE_HOST=0.0.0.0 python -m bot serve
worker: python -m bot worker
