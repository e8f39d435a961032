"""Scenario files, which bring roads and places together."""
