"""The transfer mechanism. Nothing here imports Django or the rest of the project."""
