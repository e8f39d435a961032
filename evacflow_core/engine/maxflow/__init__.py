"""Maximum flows on the implicit time expansion, by push-relabel.

From the outside in: `run` opens intakes stage by stage, `preflow` holds the arrays and drives the
kernels of `push_relabel`, and `short_routes` takes detours out of the finished flow.
"""
