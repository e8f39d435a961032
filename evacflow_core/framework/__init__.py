"""The plugin system, and `solve` and `verify`, which run through it."""
