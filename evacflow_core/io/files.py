"""Reading and writing files with the care that every plugin needs."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evacflow_core.model import limits
from evacflow_core.model.errors import InputError, LimitError, suggest


def check_readable(path: Path) -> None:
    try:
        size = path.stat().st_size
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob("*")]
        hint = suggest(path.name, beside)
        remedy = hint if hint.startswith("Did") else "Check the path."
        raise InputError(f"{path}: there is no such file. {remedy}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it ({error}). Check the path.") from None
    limits.FILE_BYTES.check(size, str(path), "Cut it to the area that matters")


def read_bytes(path: Path) -> bytes:
    """Read a whole file, within the limit on its size.

    Args:
        path: The file.

    Returns:
        Its content.

    Raises:
        InputError: If it is missing or cannot be read.
        LimitError: If it is past `limits.FILE_BYTES`.
    """
    check_readable(path)
    try:
        with path.open("rb") as stream:
            # A pipe or a device has no size to check beforehand.
            chunks, size = [], 0
            while chunk := stream.read(2**24):
                chunks.append(chunk)
                size += len(chunk)
                limits.FILE_BYTES.check(size, str(path), "Give a smaller file")
            return b"".join(chunks)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None


def parse_json(content: str | bytes, path: Path, **hooks: Any) -> Any:
    """Parse JSON in which no key stands twice, since the later value would silently win.

    Args:
        content: The text.
        path: Its file, for messages.
        **hooks: Passed to `json.loads`, such as `parse_float`.

    Returns:
        The data.

    Raises:
        InputError: If it is not valid JSON, or a key repeats in one table.
        LimitError: If it is nested too deeply.
    """

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(pairs)
        if len(data) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(key for key in data if keys.count(key) > 1)
            raise InputError(f"{path}: the key {repeated!r} stands twice in one table. Keep one.")
        return data

    try:
        data = json.loads(content, object_pairs_hook=table, **hooks)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Mend it there; if the file was cut short, save it again."
        ) from None
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({str(error)[:120]}). Save it again.") from None
    check_nesting(data, path)
    return data


def too_deep(path: Path) -> LimitError:
    """Word the error for a file on which a parser ran into `RecursionError`.

    Args:
        path: The file.

    Returns:
        An error to raise, in place of that one.
    """
    return LimitError(f"{path}: brackets are nested too deeply to read. Flatten the file.")


def check_nesting(data: Any, path: Path) -> None:
    """Refuse parsed data that is too deep for recursive code to walk.

    Args:
        data: Lists and dicts, from any parser.
        path: Their file, for the message.

    Raises:
        LimitError: If they go deeper than `limits.NESTING`.
    """
    level, depth = [data], 0
    while level := [item for item in level if type(item) in (dict, list)]:
        depth += 1
        limits.NESTING.check(depth, str(path), "Flatten the file")
        inner = (item.values() if type(item) is dict else item for item in level)
        level = [child for children in inner for child in children]


def check_writable(path: Path) -> None:
    """Find out before the work, not after it, whether a file can be written.

    Args:
        path: The file. It is left as it is.

    Raises:
        InputError: If it is no ordinary file, or its folder is missing or cannot be written to.
    """
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    with _draft(path) as draft:
        draft.touch()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write a file whole or not at all, in a `with` block.

    Args:
        path: The file. An old one keeps its permissions, and a link is followed.

    Yields:
        A temporary path for the block to write. It takes the place of `path` only if the block
        succeeds.

    Raises:
        InputError: If `path` is no ordinary file, or for any `OSError`, also one in the block.
    """
    with _draft(path) as draft:
        yield draft
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    target = path.resolve()
    # Beside the target, so that renaming is atomic, and with its ending, which writers may read.
    draft = target.with_name(f".{os.getpid()}.{path.name}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is not an ordinary file. Give another path.")
        try:
            yield draft
        finally:
            if os.path.exists(draft):
                draft.unlink()
    except OSError as error:
        remedy = "Free some space or choose another place"
        if not os.path.isdir(target.parent):
            remedy = f"Create the folder {path.parent} first"
        raise InputError(f"{path}: cannot write it ({error.strerror}). {remedy}.") from None
