from pathlib import Path

from support import shell

LINE = """NUMBA_CACHE_DIR=cache python -c "
import numpy, seisrobust
print(seisrobust.Blending(numpy.zeros(2), 4).forward(numpy.ones((2, 4))).sum())"
"""


def test_a_damaged_cache_is_made_again():
    assert shell(LINE).stdout == "8.0\n"
    for pattern in ("*.nbc", "*.nbi"):
        files = list(Path("cache").rglob(pattern))
        assert files
        for file in files:
            file.write_bytes(b"\0")
        assert shell(LINE).stdout == "8.0\n"
        assert all(file.stat().st_size > 1 for file in files)


def test_a_cached_kernel_is_not_compiled_again():
    shell(LINE)
    written = {file: file.stat().st_mtime_ns for file in Path("cache").rglob("*.nb?")}
    assert shell(LINE).stdout == "8.0\n"
    assert written == {file: file.stat().st_mtime_ns for file in Path("cache").rglob("*.nb?")}
