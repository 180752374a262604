"""Read a text file however an editor or a spreadsheet saved it."""

import math
import re
from pathlib import Path

from charset_normalizer import from_bytes

from seisrobust.errors import SeisrobustError

PIPE = Path("-")  # as a file's name: standard input or output
_WIDE = ["utf_16", "utf_16_le", "utf_16_be"]
_NARROW = ["utf_8", "cp1252", "latin_1"]  # keys and numbers are ASCII, so any code page will do


def read_text(path: Path, most_bytes: int, error: type[SeisrobustError]) -> str:
    """The file's text, with plain newlines and spaces and no byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as cause:
        raise error(f"{path}: {cause.strerror}") from None
    if len(raw) > most_bytes:
        raise error(f"{path}: larger than the limit of {most_bytes:,} bytes")
    return decoded(raw, path, error)


def decoded(raw: bytes, path: Path, error: type[SeisrobustError]) -> str:
    # A short table is easily misread among more encodings, and is untidy beside prose.
    encodings = _WIDE if b"\0" in raw else _NARROW
    best = from_bytes(raw, cp_isolation=encodings, threshold=math.inf).best()
    text = str(best)
    if best is None or "\0" in text:
        raise error(f"{path}: not a text file; from a spreadsheet, save it as CSV")
    text = re.sub("[\u00a0\u202f]", " ", re.sub("[\ufeff\u200b\x1a]", "", text))
    return re.sub("\r+\n|\r", "\n", text)
