"""The commands that made a file, as cards of its text header.

    C 1 seisrobust 0.1.0: denoise --config random --set solver.strength=0.5 \\
    C 2 seisrobust + --after 0:1,4000:3

A backslash joins a card to the next. Spaces within a word, and all but plain ASCII, are
percent-encoded. Cards with no colon after the version give only a digest of their settings.
"""

import re
import textwrap
import zlib
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote

from seisrobust._version import __version__
from seisrobust.segy import text

REMOVED = "(removed)"  # the last word, in a file that holds what a command took out
_CUT_SHORT, _CARRIED_ON = "(no room)", "seisrobust + "
_FIRST = re.compile(r"C ?\d+ seisrobust (\d[^\s:]*)(:?) (\w.*)")
_NEXT = re.compile(rf"C ?\d+ {re.escape(_CARRIED_ON)}(.*)")


class Made(NamedTuple):
    version: str
    words: list[str]  # the command and its options
    is_whole: bool


def with_history(header: bytes, words: Sequence[str]) -> tuple[bytes, bool]:
    """The header with these words in its blank cards, and whether they all fitted."""
    first = f"seisrobust {__version__}: "
    said = " ".join(
        word if word == REMOVED else quote(word, "/=,:+*[]{}", errors="surrogateescape")
        for word in words
    )
    parts = textwrap.wrap(
        said,
        text.WIDTH - 1,
        initial_indent=first,
        subsequent_indent=_CARRIED_ON,
        drop_whitespace=False,
        break_on_hyphens=False,
    )
    lines = [part + "\\" for part in parts[:-1]] + parts[-1:]
    fits = len(lines) <= len(text.blank_cards(header))
    return text.with_cards(header, lines if fits else [f"{first}{words[0]} {_CUT_SHORT}"]), fits


def read_history(header: bytes) -> list[Made]:
    """The earliest first."""
    found: list[list[str]] = []
    for card in text.cards(header):
        if first := _FIRST.fullmatch(card):
            found.append([*first.groups()])
        elif found and found[-1][2].endswith("\\") and (more := _NEXT.fullmatch(card)):
            found[-1][2] = found[-1][2][:-1] + more[1]
    return [
        Made(
            version,
            [unquote(word, errors="surrogateescape") for word in said.split()],
            bool(colon) and not said.endswith(("\\", _CUT_SHORT)),
        )
        for version, colon, said in found
    ]


def lineage(header: bytes) -> list[str]:
    """A mark for the file as it first was, and after each command; none if it cannot be known.

    Files share a mark if the same commands made them, from files with the same text.
    """
    history = read_history(header)
    if not header or not all(each.is_whole for each in history):
        return []
    own = [card for card in text.cards(header) if not (_FIRST.match(card) or _NEXT.match(card))]
    words = [word for card in own for word in re.sub(r"^C ?\d*", "", card).split()]
    marks = [zlib.crc32(" ".join(words).encode())]
    for made in history:
        words = [word for word in made.words if word != REMOVED]
        marks.append(zlib.crc32(" ".join(words).encode(errors="replace"), marks[-1]))
    return [f"{each:08x}" for each in marks]
