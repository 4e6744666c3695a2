"""Operators: thin callers of the model, each one undo step."""
