"""Sample formats, and their bytes for the files that segyio does not take."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array


class Format(NamedTuple):
    name: str
    kind: str  # NumPy's letter
    size: int

    @property
    def held_as(self) -> str:
        """The type that holds its values in memory."""
        return f"{self.kind}{4 if self.size == 3 else self.size}"


IBM, IEEE = 1, 5
FORMATS = {
    IBM: Format("ibm", "f", 4),
    2: Format("int32", "i", 4),
    3: Format("int16", "i", 2),
    IEEE: Format("ieee", "f", 4),
    6: Format("float64", "f", 8),
    7: Format("int24", "i", 3),
    8: Format("int8", "i", 1),
    9: Format("int64", "i", 8),
    10: Format("uint32", "u", 4),
    11: Format("uint16", "u", 2),
    12: Format("uint64", "u", 8),
    15: Format("uint24", "u", 3),
    16: Format("uint8", "u", 1),
}

# What a unit of the 24-bit fraction is worth, by the sign-and-exponent byte.
_IBM_UNIT = np.outer([1, -1], 16.0 ** (np.arange(128) - 70)).ravel()


def decode(raw: Array, code: int, byte_order: str) -> Array:
    """(traces, bytes) to (traces, samples). An IBM float too large for IEEE becomes infinite."""
    _, kind, size = FORMATS[code]
    if code == IBM:
        words = raw.view(f"{byte_order}u4")
        with np.errstate(over="ignore"):
            return ((words & 0xFFFFFF) * _IBM_UNIT[words >> 24]).astype(np.float32)
    if size != 3:
        return raw.view(f"{byte_order}{kind}{size}")
    triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
    triples = triples if byte_order == ">" else triples[..., ::-1]
    return np.pad(triples, ((0, 0), (0, 0), (0, 1))).view(f">{kind}4")[..., 0] >> 8


def has_unusual_ibm(raw: Array, byte_order: str) -> bool:
    """segyio misreads the unnormalised fractions that some recorders write, and extreme powers."""
    words = raw.view(f"{byte_order}u4").astype(np.uint32)
    unusual = (words & 0xF00000 == 0) | ((words >> 24 & 0x7F) - np.uint32(34) > 61)
    return bool((words[unusual] << 1).any())


def encode(samples: Array, code: int, byte_order: str) -> Array:
    """The inverse of `decode`, but for three-byte samples. IBM is cut short as segyio cuts it."""
    if code != IBM:
        return samples.astype(byte_order + FORMATS[code].held_as, order="C").view(np.uint8)
    fraction, twos = np.frexp(np.abs(flushed(samples)))
    sixteens = -(-twos // 4)
    digits = np.ldexp(fraction, 24 + twos - 4 * sixteens).astype(np.uint32)
    words = digits | (sixteens + 64).astype(np.uint32) << 24 | (samples < 0).astype(np.uint32) << 31
    return (words * (digits != 0)).astype(f"{byte_order}u4", order="C").view(np.uint8)


def flushed(samples: Array) -> Array:
    """With zeros for the subnormal numbers, which segyio turns into wrong IBM floats."""
    return np.where(np.abs(samples) < np.finfo(np.float32).tiny, 0, samples)


def looks_like_ieee(raw: Array, byte_order: str) -> bool:
    """Whether floats labelled IBM are more likely IEEE.

    IEEE floats read as IBM have about one fraction in twelve starting with a zero digit. IBM
    writers normalise none to start so, or, if they keep a fixed exponent, most.
    """
    fractions = raw.view(f"{byte_order}u4") & 0xFFFFFF
    fractions = fractions[fractions != 0]
    return len(fractions) >= 50 and 0.02 < np.mean(fractions < 0x100000) < 0.2


def looks_swapped(raw: Array, byte_order: str) -> bool:
    """Whether IEEE floats scatter over every power of two as they are, and not the other way."""
    words = raw.view(f"{byte_order}u4")
    if len(words := words[words != 0]) < 50:
        return False
    ours, other = (
        np.abs(np.diff((each >> 23 & 0xFF).astype(int))).mean()
        for each in (words, words.byteswap())
    )
    return bool(ours > 40 > 4 * other)
