web: SHIPMATE_HOST=0.0.0.0 python -m bot serve
worker: python -m bot worker
