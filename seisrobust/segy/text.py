"""The 3200-byte text header, in EBCDIC or ASCII."""

import re

BYTES = 3200
_CARD = 80
WIDTH = 74  # of a card's text, after its number and before any line end
_BLANK = re.compile(r"(?:C ?\d{0,2})?[ \0]*(\r?\n?)")


def encoding(header: bytes) -> str:
    return max(("cp037", "latin-1"), key=lambda name: _plain_count(header.decode(name)))


def decode(header: bytes) -> str:
    return header.decode(encoding(header))


def is_text(header: bytes) -> bool:
    return _plain_count(decode(header)) > len(header) // 2


def cards(header: bytes) -> list[str]:
    """The header's lines, fit to print."""
    text = re.sub(r"[^ -~\u00a1-\u00ff]", " ", decode(header))
    return [text[at : at + _CARD].rstrip() for at in range(0, len(text), _CARD)]


def blank() -> bytes:
    lines = [f"C{number:2d}" for number in range(1, 39)] + [
        "C39 SEG Y REV1",
        "C40 END TEXTUAL HEADER",
    ]
    return "".join(line.ljust(_CARD) for line in lines).encode("cp037")


def blank_cards(header: bytes) -> list[slice]:
    """Where they lie, without the line ends that some headers have."""
    text = decode(header)
    starts = range(0, len(text), _CARD)
    found = (_BLANK.fullmatch(text, at, at + _CARD) for at in starts)
    return [slice(each.start(), each.start(1)) for each in found if each]


def with_cards(header: bytes, lines: list[str]) -> bytes:
    """In the first blank cards, as far as those go."""
    written = bytearray(header)
    for span, line in zip(blank_cards(header), lines, strict=False):
        card = f"C{span.start // _CARD + 1:2d} {line}".ljust(span.stop - span.start)
        written[span] = card.encode(encoding(header))
    return bytes(written)


def _plain_count(text: str) -> int:
    return len(re.findall(r"[A-Za-z0-9 ]", text))
