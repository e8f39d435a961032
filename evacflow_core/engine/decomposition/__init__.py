"""From a flow on arcs to routes for people.

`waiting` retimes the flow, `walks` splits it into single departures, and `routes` merges those.
"""
