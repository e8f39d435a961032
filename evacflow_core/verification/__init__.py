"""Replaying plans and checking proofs. No algorithm here is shared with the engine."""

from evacflow_core.verification.claims import DAMAGE, check_plain, require

__all__ = ["DAMAGE", "check_plain", "require"]
