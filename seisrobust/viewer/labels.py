"""Short names that tell some files apart."""

from collections.abc import Sequence
from pathlib import PurePath

from seisrobust.segy import text
from seisrobust.segy.history import read_history
from seisrobust.segy.reader import SeismicFile


def labels(files: Sequence[SeismicFile]) -> list[str]:
    """Files that the same commands made, as --try does, go by the options that differ."""
    names = [PurePath(each.name).name for each in files]
    if len({*names}) < len({each.name for each in files}):
        names = [each.name for each in files]
    histories = [read_history(each.layout.preamble[: text.BYTES]) for each in files]
    commands = [[made.words[0] for made in each] for each in histories]
    options = [
        [(at, each) for at, made in enumerate(history) for each in _options(made.words[1:])]
        for history in histories
    ]
    found = []
    for name, own_commands, own in zip(names, commands, options, strict=True):
        alike = [
            each for each, other in zip(options, commands, strict=True) if other == own_commands
        ]
        differing = [each[1] for each in own if not all(each in other for other in alike)]
        if not differing:  # a history leaves out what has its default value
            others = {each[1] for other in alike for each in other if each not in own}
            differing = sorted({f"{each.partition('=')[0]}=default" for each in others})
        found.append(" ".join(differing) if 0 < len(differing) <= 2 else name)
    return found if len({*found}) == len({*names}) else names


def _options(words: list[str]) -> list[str]:
    """As KEY=VALUE, with no --set or section before the key."""
    options = (each.strip().split(" ", 1) for each in " ".join(["", *words]).split(" --")[1:])
    return ["=".join(each).removeprefix("set=").removeprefix("solver.") for each in options]
