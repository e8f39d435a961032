"""Replaying plans and checking proofs. It imports only the model, and no algorithm.

A plan is valid if `replay` finds no broken rule. It is optimal if its certificate also bounds every
other plan: by `cuts` for `amounts`, `curves` and `deadlines`, or by `prices` for costs. Some
arithmetic repeats the engine's on purpose, so that one mistake cannot both make and pass a proof.
"""
