"""Packed files, unpacked onto the disk within the limits on size, and never into memory."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any
from zipfile import BadZipFile

from evacflow_core import InputError
from evacflow_core.plugin import Notes, limits, listing
from evacflow_formats.tables.text import decode

ZIP = b"PK\x03\x04"
SMALL_BYTES = 2**25
"""Up to this size a file may be held in memory whole, for better guesses and messages."""
_CHUNK = 2**20
_MOST_MEMBERS = 100_000
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# zipfile raises RuntimeError for a password, and for a method that it lacks.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, BadZipFile)


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The content of a file, which may be packed, or alone in a zip. Its extension is not asked."""
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(path.open("rb"))
            start = raw.peek(8)
            opener = next((o for mark, o in _OPENERS.items() if start.startswith(mark)), None)
            if start.startswith(ZIP):
                archive = stack.enter_context(zipfile.ZipFile(raw))
                yield stack.enter_context(archive.open(_only_member(archive, path)))
            else:
                yield stack.enter_context(opener(raw)) if opener else raw
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, error) from None


def head(path: Path, size: int = 2**16) -> str:
    """The start of the content, roughly decoded, to tell its format by."""
    with opened(path) as stream:
        return stream.read(size).replace(b"\0", b"").decode("utf-8", "replace")


def is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(8).startswith((ZIP, *_OPENERS))


@contextmanager
def plain_text(path: Path, notes: Notes) -> Iterator[Path]:
    """A file with the same content, unpacked, that a streaming parser can read."""
    notes.files.append(path)
    with TemporaryDirectory() as folder:
        plain, copy = path, Path(folder, "content")
        if not path.is_file() or is_packed(path):
            plain = unpack(path, copy)
        with plain.open("rb") as stream:
            start = stream.read(32)
        is_plain = start.startswith(b"<?xml") or b"OSMHeader" in start
        if not is_plain and plain.stat().st_size <= SMALL_BYTES:
            text = decode(plain.read_bytes(), path, notes).lstrip()
            copy.write_text(re.sub(r"^<\?xml[^>]*>", "", text), encoding="utf-8")
            plain = copy
        yield plain


def unpack(path: Path, target: Path) -> Path:
    with opened(path) as stream:
        _copy(stream, target, 0, path)
    return target


def unzip(path: Path, folder: Path) -> None:
    """Each member stays inside the folder, whatever its name, and none becomes a link."""
    try:
        with zipfile.ZipFile(path) as archive:
            members, written = _members(archive, path), 0
            _check_size(sum(member.file_size for member in members), path)
            for member in members:
                parts = PurePosixPath(member.filename.replace("\\", "/")).parts
                target = folder.joinpath(*(p.replace(":", "_") for p in parts if p.strip("./")))
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as stream:
                    written = _copy(stream, target, written, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, error) from None


def search(path: Path, *patterns: bytes) -> re.Match[bytes] | None:
    """A match in a file of any size, of any pattern. Each spans a few hundred bytes at most.

    Zero bytes are skipped, so that text is found in UTF-16 too. Patterns that each begin with plain
    text are found several times as fast as one with alternatives.
    """
    overlap = b""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            text = overlap + chunk.replace(b"\0", b"")
            for pattern in patterns:
                if match := re.search(pattern, text):
                    return match
            overlap = text[-1000:]
    return None


def _members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    """Without folders, and without the shadow files that macOS adds."""
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise InputError(f"{path}: it holds over {_MOST_MEMBERS:,} files. Pack only the layer.")
    return [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"__MACOSX|(^|/)\.[^./]", member.filename)
    ]


def _only_member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    members = _members(archive, path)
    if len(members) != 1:
        names = listing(member.filename for member in members) or "nothing"
        raise InputError(f"{path}: it holds {names}. Unpack it, and give the one file.")
    return members[0]


def _copy(stream: IO[bytes], target: Path, written: int, origin: Path) -> int:
    with target.open("wb") as copy:
        while chunk := stream.read(_CHUNK):
            written += len(chunk)
            _check_size(written, origin)
            copy.write(chunk)
    return written


def _check_size(size: int, path: Path) -> None:
    limits.UNPACKED_BYTES.check(size, str(path), "Cut it to the area that matters")


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: cannot read or unpack it ({str(error)[:120]}). If it was cut short, fetch it "
        "again; if it has a password, unpack it first."
    )
