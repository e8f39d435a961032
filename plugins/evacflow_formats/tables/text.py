"""Bytes to text, in the one place that does it."""

import codecs
import re
import unicodedata
from pathlib import Path

from evacflow_core import InputError
from evacflow_core.plugin import Notes, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive, such as an xlsx workbook",
    b"\x1f\x8b": "packed with gzip",
    b"BZh9": "packed with bzip2",
    b"\xd0\xcf\x11\xe0": "an old Office file",
    b"%PDF": "a PDF",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949"]


def read_text(path: Path, notes: Notes, encoding: str = "") -> str:
    return decode(read_bytes(path), path, notes, encoding)


def read_xml(path: Path, notes: Notes) -> str:
    """Without its declaration, whose encoding no longer holds once the text is decoded."""
    content = read_bytes(path)
    declared = re.match(rb"<\?xml[^>]*encoding=.((?!utf)[\w-]+)", content, re.IGNORECASE)
    text = decode(content, path, notes, declared[1].decode() if declared else "")
    return re.sub(r"^<\?xml[^>]*>", "", text.lstrip())


def decode(content: bytes, path: Path, notes: Notes, encoding: str = "") -> str:
    """With Unix line ends, without byte-order marks, and with accents composed."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {kind}, not text. Unpack it or mend its extension.")
    encoding = encoding or _detect(content, path, notes)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: there is no encoding {encoding!r}. Try 'utf-8'.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: not valid {encoding}. Save it as UTF-8.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(
            f"{path}: this is binary data, not text. Check the file and its extension."
        )
    notes.files.append(path)
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _detect(content: bytes, path: Path, notes: Notes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > min(len(content), 400) // 8 and content[:2].strip(b"\0"):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        line, readable = content.count(b"\n", 0, error.start), content.decode("utf-8", "replace")
        if sum(letter > "\x7f" for letter in readable) > 3 * readable.count("\ufffd"):
            raise InputError(
                f"{path}, line {line + 1}: the file is UTF-8 except for a stray byte here, or it "
                "was cut short. Retype the line."
            ) from None
        encoding = _guess(content)
        sample = content.split(b"\n")[line].decode(encoding, "replace").strip()[:60]
        notes.warn(
            f"{path}, line {line + 1}: the file is not UTF-8, so it was read as {encoding}, giving "
            f"{sample!r}. If that is wrong, set `encoding` or save the file as UTF-8."
        )
        return encoding
    return "utf-8"


def _guess(content: bytes) -> str:
    """Western text has its odd bytes singly, among ASCII letters; other scripts have runs."""
    odd = [at for at, byte in enumerate(content[:200_000]) if byte > 127]
    in_runs = sum(later - earlier == 2 for earlier, later in zip(odd, odd[2:], strict=False))
    western = not set(content) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}
    if western and 3 * in_runs <= len(odd):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The plain lines of a table would drown the few that tell code pages apart.
    words = b" ".join(re.findall(rb"[^,;\t\r\n\"]*[\x80-\xff][^,;\t\r\n\"]*", content[:200_000]))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
