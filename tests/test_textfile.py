from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tables import CLEAN, CONFIG, config, times

from seisrobust import InputError, SettingsError
from seisrobust.textfile import read_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_newlines(encoding, newline):
    assert (
        times(("Ligne été\n" + CLEAN).replace("\n", newline), encoding).to_bytes()
        == times(CLEAN).to_bytes()
    )
    assert config(("# été\n" + CONFIG).replace("\n", newline), encoding) == config(CONFIG)


@pytest.mark.parametrize("encoding", [*ENCODINGS, "cp1250", "cp1251", "gbk"])
@pytest.mark.parametrize("title", ["µs ±3° ©", "Линия пять", "Łódź Ťť", "測線", "****####!!!", "é"])
@pytest.mark.parametrize("space", ["", " "])
def test_no_title_spoils_a_short_table(title, encoding, space):
    path = Path("short.csv")
    path.write_bytes(f"# {title}{space}\n1 2\n".encode(encoding, "replace"))
    assert read_text(path, 100, InputError).endswith("\n1 2\n")


@settings(max_examples=400)
@given(
    at=st.integers(0, 70),
    drop=st.integers(0, 5),
    junk=st.text("\n\t ,;:\"'-.e019[]{}&*!?%#|é\0", max_size=6),
)
@pytest.mark.slow
def test_damaged_text_gives_a_result_or_a_clean_error(at, drop, junk):
    with suppress(InputError):
        assert len(times(CLEAN[:at] + junk + CLEAN[at + drop :]).shots)
    with suppress(SettingsError):
        assert config(CONFIG[:at] + junk + CONFIG[at + drop :]).solver.name
