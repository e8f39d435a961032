"""Coordinates, layers and areas, and the junctions nearest to them."""
