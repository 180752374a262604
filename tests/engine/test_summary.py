from seisrobust.engine.journal import Entry
from seisrobust.engine.summary import summarise
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError, Notice


class Named:
    name = "in.sgy"


def test_a_warning_about_many_gathers_is_one_line(monkeypatch):
    said = []
    monkeypatch.setattr(
        "seisrobust.engine.summary.log.warning", lambda text, **_: said.append(text)
    )
    entries = []
    for n in range(1, 9):
        task = Task(rows=[], targets=None, keys=({"fldr": n},))
        notice = Notice("wide-gaps", f"gaps wider than {n}.5e+03 stay")
        error = InputError(f"{n} failed") if n < 3 else None
        entries.append(Entry.of(task, Result([], notices=[notice], doubt=n, error=error)))
    summarise(Plan(Named, [], 8), entries)
    assert said == [
        "in.sgy: fldr=8; fldr=7; fldr=6; fldr=5; fldr=4 and 3 more: gaps wider than 8.5e+03 stay",
        "copied unprocessed: 1 failed; so were fldr=2",
    ]
