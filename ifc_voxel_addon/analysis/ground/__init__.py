"""All of a model's grids as one ground."""
