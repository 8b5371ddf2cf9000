"""The engine's side of a worker: who runs next, on what terms, and what its reports mean."""
