"""From a flow on arcs to routes for people."""
