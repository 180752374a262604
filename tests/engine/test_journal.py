import os
from pathlib import Path

import pytest

from seisrobust import InputError
from seisrobust.engine.journal import Entry, Journal


def test_a_failure_while_restarting_leaves_the_old_journal(monkeypatch):
    journal, entry = Journal(Path(".a.journal"), "job"), Entry("fldr=1", 3, 7, {}, None)
    journal.restart([entry, entry])

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError):
        journal.restart([entry])
    assert journal.entries() == [entry, entry]
