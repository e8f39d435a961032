"""Replaying plans and checking proofs. It imports only the model, and no algorithm."""
