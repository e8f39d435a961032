"""A reader for each format of road network, and what they share."""
