"""Minimum-cost flows, on a road network or an explicit time expansion."""
