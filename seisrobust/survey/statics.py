"""The statics in trace headers, and the table that holds them. All are in milliseconds.

A static is added to a trace's times. sstat and gstat are those that it should have, and tstat is
the sum of those that have been applied.
"""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.segy.headers import SCALARS, Headers
from seisrobust.segy.index import Columns, is_auxiliary

TIME_KEYS = tuple(key for key, scalar in SCALARS.items() if scalar == "sctrh")
_SCALARS = 1, -10, -100, -1000
_EXPLANATION = "# Statics in milliseconds. A positive one makes its traces later.\n"


@dataclass(frozen=True)
class Statics:
    """For each trace of a file: how far it is to move, and its three headers after that."""

    shifts: Array
    sstat: Array
    gstat: Array
    tstat: Array
    scalar: int = 0  # for all its times, if they need a finer one

    @classmethod
    def waiting(cls, columns: Columns) -> "Statics":
        """Those that the headers hold, and that tstat does not count."""
        source, receiver = _held(columns)
        shifts = (source + receiver - columns["tstat"]).round(6) * ~is_auxiliary(columns["trid"])
        return cls(shifts, columns["sstat"], columns["gstat"], columns["tstat"] + shifts)

    @classmethod
    def added(cls, columns: Columns, residuals: Array, scalar: int) -> "Statics":
        """With `residuals` for each trace's source and receiver, which headers may round."""
        stated = (residuals * abs(scalar)).round() / abs(scalar)
        source, receiver = _held(columns)
        return cls(
            shifts=residuals.sum(axis=1).round(6),
            sstat=(source + stated[:, 0]).round(6),
            gstat=(receiver + stated[:, 1]).round(6),
            tstat=(columns["tstat"] + stated.sum(axis=1)).round(6),
            scalar=scalar if scalar < 0 and stated.any() else 0,
        )

    def of(self, rows: Array) -> "Statics":
        return Statics(
            self.shifts[rows], self.sstat[rows], self.gstat[rows], self.tstat[rows], self.scalar
        )

    def record(self, headers: Headers) -> None:
        """In place. The times of a mute move with their trace."""
        times = {key: headers.physical(key) for key in TIME_KEYS}
        times |= {"sstat": self.sstat, "gstat": self.gstat, "tstat": self.tstat}
        for key in ("muts", "mute"):
            times[key] = np.where(times[key] > 0, (times[key] + self.shifts).clip(0), times[key])
        if self.scalar:
            headers["sctrh"] = self.scalar
        for key, values in times.items():
            headers.set_physical(key, values)


def _held(columns: Columns) -> tuple[Array, Array]:
    """sstat and gstat, such that their sum is tstat where nothing is waiting.

    Some programs state only the total, and some give it the opposite sign.
    """
    seismic = ~is_auxiliary(columns["trid"])
    source, receiver, total = (columns[key] for key in ("sstat", "gstat", "tstat"))
    if not (source[seismic].any() or receiver[seismic].any()):
        return source, np.where(seismic, total, receiver)
    unexplained = np.abs(source + receiver + total)[seismic]
    if np.abs(total[seismic]).max() > 1 and unexplained.max() <= 1:
        return -source, -receiver
    return source, receiver


def fine_scalar(dt: float) -> int:
    """The coarsest under which headers hold half a sample."""
    return next((each for each in _SCALARS if 2 / abs(each) <= 1000 * dt + 1e-9), _SCALARS[-1])


def fitting_scalar(columns: Columns, residuals: Array, wanted: int) -> int:
    """The finest, up to that `wanted`, under which all the times still fit.

    One that the file already has is not made coarser.
    """
    own = -columns["sctrh"][np.isin(columns["sctrh"], (-10, -100, -1000, -10000))]
    wanted = -int(own.max()) if own.max(initial=0) > abs(wanted) else wanted
    longest = max(np.abs(columns[key]).max() for key in TIME_KEYS) + 2 * np.abs(residuals).max()
    while wanted < -1 and longest * -wanted >= 2**15:
        wanted //= 10
    return wanted if wanted < -1 else 1


def table(columns: Columns, statics: Statics, placed: Mask) -> str:
    """A row for each position; or for each trace, if those at one position differ."""
    lines = ["sx,sy,gx,gy,sstat,gstat"]
    for end, values, form in (
        ("s", statics.sstat, "{:.15g},{:.15g},,,{:g},"),
        ("g", statics.gstat, ",,{:.15g},{:.15g},,{:g}"),
    ):
        places = (columns[f"{end}x"] + 1j * columns[f"{end}y"])[placed]
        distinct, first, which = np.unique(places, return_index=True, return_inverse=True)
        own = values[placed][first] + 0.0
        if (own[which] != values[placed]).any():
            return _by_trace(columns, statics)
        lines += map(form.format, distinct.real, distinct.imag, own)
    return _EXPLANATION + "\n".join(lines) + "\n"


def _by_trace(columns: Columns, statics: Statics) -> str:
    every = [columns["fldr"], columns["tracf"], statics.sstat + 0.0, statics.gstat + 0.0]
    rows = np.unique(np.column_stack(every)[~is_auxiliary(columns["trid"])], axis=0)
    if not np.diff(rows[:, :2], axis=0).any(axis=1).all():
        raise InputError(
            "no table can hold its statics: traces at one position have different ones, and fldr "
            "and tracf do not tell those apart"
        )
    lines = ["fldr,tracf,sstat,gstat", *("{:.0f},{:.0f},{:g},{:g}".format(*row) for row in rows)]
    return _EXPLANATION + "\n".join(lines) + "\n"
