"""Read a text file however an editor or a spreadsheet saved it."""

import codecs
import re
from pathlib import Path

from seisrobust.errors import SeisrobustError

PIPE = Path("-")  # as a file's name: standard input or output
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def read_text(path: Path, most_bytes: int, error: type[SeisrobustError]) -> str:
    """The file's text, with plain newlines and spaces and no byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as cause:
        raise error(f"{path}: {cause.strerror}") from None
    if len(raw) > most_bytes:
        raise error(f"{path}: larger than the limit of {most_bytes:,} bytes")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so the code page matters only to comments and titles.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise error(f"{path}: not a text file; from a spreadsheet, save it as CSV")
    text = re.sub("[\u00a0\u202f]", " ", re.sub("[\ufeff\u200b\x1a]", "", text))
    return re.sub("\r+\n|\r", "\n", text)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) // 4 else "utf-8"
