"""Where progress and warnings go."""

import logging

log = logging.getLogger("evacflow")
"""Progress goes here at INFO, and what a user must not miss at WARNING.

A line logged with `extra={"lasting": True}` stays on show until the next such line.
"""
