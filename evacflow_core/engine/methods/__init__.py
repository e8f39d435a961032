"""Whole methods that several solvers share."""
