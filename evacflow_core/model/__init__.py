"""Frozen data that everything else is built on: numbers, networks, scenarios and results."""
