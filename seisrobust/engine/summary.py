"""The last words of a job: what its tasks gave notice of, and which gathers to look at first."""

import logging
from collections import Counter, defaultdict

from seisrobust.engine.journal import Entry, Told
from seisrobust.engine.task import Plan
from seisrobust.errors import Notice

log = logging.getLogger(__name__)
_MOST_NAMED = 5


def summarise(plan: Plan, entries: list[Entry]) -> None:
    shots = _shots_in_doubt(entries)
    _warn(plan.job.name, entries, shots)
    if plan.ranks:
        _name_first(plan.job.name, entries + shots)


def _shots_in_doubt(entries: list[Entry]) -> list[Entry]:
    """Shots whose traces lay in many gathers, each as if it had been a task."""
    scores: defaultdict[tuple[str, Notice], float] = defaultdict(float)
    for entry in entries:
        for notice, shots in entry.of_shots:
            for shot, part in shots.items():
                scores[shot, notice] += part
    return [
        Entry(shot, 0, 0, {}, None, doubt=score, of_gathers=[Told(notice, {shot: score})])
        for (shot, notice), score in scores.items()
        if score > 1
    ]


def _warn(name: str, entries: list[Entry], shots: list[Entry]) -> None:
    for what, count in sum((Counter(entry.counts) for entry in entries), Counter[str]()).items():
        log.warning(f"{name}: {count:,} {what}")
    # Notices of one code share a line, in the words of the worst.
    texts: dict[str, str] = {}
    labels: defaultdict[str, list[str]] = defaultdict(list)
    for entry in sorted(entries + shots, key=lambda entry: -entry.doubt):
        for notice, scores in entry.of_gathers:
            texts.setdefault(notice.code, notice.text)
            labels[notice.code] += scores
    of_shots = {notice.code for entry in shots for notice, _ in entry.of_gathers}
    for code, text in texts.items():
        is_logged = {"is_of_gathers": code not in of_shots}
        log.warning(f"{name}: {_some(labels[code])}: {text}", extra=is_logged)
    if failed := [entry for entry in entries if entry.failure]:
        others = f"; so were {_some([each.label for each in failed[1:]])}" * (len(failed) > 1)
        log.warning(
            f"copied unprocessed: {failed[0].failure}{others}", extra={"is_of_gathers": True}
        )


def _some(labels: list[str]) -> str:
    more = f" and {len(labels) - _MOST_NAMED:,} more" * (len(labels) > _MOST_NAMED)
    return "; ".join(labels[:_MOST_NAMED]) + more


def _name_first(name: str, entries: list[Entry]) -> None:
    """The gathers that are most in doubt; with none, those that changed most."""
    if len(solved := [entry for entry in entries if entry.label]) < 2:
        return
    doubtful = sorted((each for each in solved if each.doubt > 1), key=lambda each: -each.doubt)
    changed = sorted((each for each in solved if each.removed), key=lambda each: -each.removed)
    if doubtful:
        labels = "; ".join(entry.label for entry in doubtful[:_MOST_NAMED])
        log.info(f"{name}: look first at {labels}, which are most in doubt")
    elif changed:
        labels = "; ".join(entry.label for entry in changed[:_MOST_NAMED])
        log.info(f"{name}: no sign of harm; look first at {labels}, which changed most")
    else:
        log.info(f"{name}: no noise was found")
