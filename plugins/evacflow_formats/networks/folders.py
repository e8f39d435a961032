"""Recognising a GMNS folder, cheaply enough to ask it of every path."""

import os
from pathlib import Path


def member(folder: Path, name: str) -> Path | None:
    """The file with this name, in any letter case."""
    return next((path for path in folder.glob("*") if path.name.lower() == name), None)


def is_gmns(path: Path) -> bool:
    if os.path.isdir(path):
        return True
    return path.name.lower() == "link.csv" and member(path.parent, "node.csv") is not None
