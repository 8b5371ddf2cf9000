"""What the engine knows, in the shapes that openapi.yaml describes."""
