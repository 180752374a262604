"""Files that are taken for SEG-Y, and how to make SEG-Y of them."""

import re

_UNPACK, _OBSPY = "unpack it first", "convert it to SEG-Y first, as with ObsPy"
_SEG_D = "convert it to SEG-Y first, as with the recorder's software or Seismic Unix's segdread"
# SEG-D begins with a file number in decimal digits, and then the code of its sample format.
_SEG_D_START = rb"(?:[\x00-\x99]{2}|\xff\xff)[\x80\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80]"
_SIGNS = (
    (rb"\x1f\x8b\x08", "gzip data", _UNPACK),
    (rb"\x1f\x9d", "data packed by compress", _UNPACK),
    (rb"BZh[1-9]", "bzip2 data", _UNPACK),
    (rb"\xfd7zXZ\x00", "xz data", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "zstd data", _UNPACK),
    (rb"\x04\x22\x4d\x18", "lz4 data", _UNPACK),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a rar archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x55\x3a|\x3a\x55", "SEG-2", "it is damaged, or in a pipe, which carries only SU"),
    (rb"[0-9 ]{6}[DRQMV][ \x00]|MS\x03", "miniSEED", _OBSPY),
    (rb"\x89HDF", "HDF5", "export it as SEG-Y first"),
    (rb"TDSm", "TDMS", "export it as SEG-Y first"),
    (rb"[0-9 ]{4}SD[23]\.[0-9]|" + _SEG_D_START, "SEG-D", _SEG_D),
)


def foreign(start: bytes) -> str | None:
    """What a file that could not be read looks like, by its first 512 bytes."""
    for sign, name, advice in _SIGNS:
        if re.match(sign, start, re.DOTALL):
            return f"it looks like {name}, and not SEG-Y or SU; {advice}"
    return None
