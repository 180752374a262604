"""Charts of a whole file: measures along the line, and firing times."""

import numpy as np
from matplotlib.figure import Figure

from seisrobust.qc.comparison import Comparison
from seisrobust.qc.figures import encoded
from seisrobust.survey.dithers import Dithers
from seisrobust.survey.firing import FiringTimes


def along_line(comparison: Comparison) -> bytes:
    gathers = comparison.gathers
    charts = {
        "energy removed (%)": {"energy_removed": 100},
        "removed under a gain (%)": {"removed_under_gain": 100},
        "leakage": {"leakage": 1},
        "S/N (dB)": {"snr_db": 1, "input_snr_db": 1},
    }
    curves = {
        title: {
            name: scale * np.array([each[name] for each in gathers])
            for name, scale in names.items()
            if name in gathers[0]
        }
        for title, names in charts.items()
    }
    curves = {title: lines for title, lines in curves.items() if lines} or {
        "rms amplitude": {"rms": comparison.rms()}
    }
    one_key = len(comparison.keys) == 1
    keys = [next(iter(group.key.values()), 0) for group in comparison.index]
    place = np.array(keys) if one_key else np.arange(len(keys)) + 1
    figure = Figure(figsize=(14, 3.2), layout="constrained")
    for axes, (title, lines) in zip(
        figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True
    ):
        for name, values in lines.items():
            role = "input" if "input" in name else "output"
            axes.plot(place, values, ".", markersize=_marker_size(len(place)), label=role)
        axes.set(xlabel=comparison.keys[0] if one_key else "gather", ylabel=title)
        axes.grid(alpha=0.3)
        if len(lines) > 1:
            axes.legend()
    return encoded(figure, "png")


def firing_times(table: FiringTimes | Dithers) -> bytes:
    figure = Figure(figsize=(14, 3.2), layout="constrained")
    if isinstance(table, Dithers):
        axes, size = figure.subplots(), _marker_size(len(table.shots))
        for source in np.unique(table.sources):
            own = table.sources == source
            axes.plot(table.shots[own], table.delays[own], ".", markersize=size, label=f"{source}")
        axes.set(xlabel="shot (fldr)", ylabel="delay (s)")
        axes.legend(title="source (ep)")
        return encoded(figure, "png")
    left, right = figure.subplots(1, 2)
    times = table.seconds(table.shots)
    order, size = np.argsort(times), _marker_size(len(times))
    left.plot(table.shots, times, ".", markersize=size)
    left.set(xlabel="shot (fldr)", ylabel="time after the first shot (s)")
    right.plot(table.shots[order][1:], np.diff(times[order]), ".", markersize=size)
    right.set(xlabel="shot (fldr)", ylabel="time since the last shot (s)")
    return encoded(figure, "png")


def _marker_size(points: int) -> float:
    return 6 if points < 200 else 2
