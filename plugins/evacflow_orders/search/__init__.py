"""The search for orders. Importing its kernels loads numba.

`routing` chooses routes on a static picture, and `scheduling` gives them windows. `router` and
`scheduler` drive those kernels, and `candidates` joins the two. `ladder` repeats that for more and
more posts, and `widening` for more and more corridors.
"""
