"""The 3200-byte text header, in EBCDIC or ASCII."""

import re

BYTES = 3200
_CARD = 80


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


def with_card(header: bytes, message: str) -> bytes:
    """Record `message` in the first blank card; a full header is left as it is."""
    text = decode(header)
    for number, at in enumerate(range(0, BYTES, _CARD), 1):
        if match := re.fullmatch(r"(?:C ?\d{0,2})?[ \0]*(\r?\n?)", text[at : at + _CARD]):
            width = _CARD - len(match[1])
            card = f"C{number:2d} {message}"[:width].ljust(width) + match[1]
            return header[:at] + card.encode(encoding(header), "replace") + header[at + _CARD :]
    return header


def _plain_count(text: str) -> int:
    return len(re.findall(r"[A-Za-z0-9 ]", text))
