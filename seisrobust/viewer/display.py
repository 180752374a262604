"""One gather as the page shows it: every file's traces under one filter and one gain."""

from typing import Any, NamedTuple

import numpy as np

from seisrobust.arrays import Array, spread_over
from seisrobust.errors import InputError
from seisrobust.qc.measures import clip_level, even_gain
from seisrobust.qc.spectra import Spectra
from seisrobust.qc.views import AXIS_KEYS
from seisrobust.segy.index import plain
from seisrobust.viewer.catalog import Catalog

_MOST_FREQUENCIES, _MOST_WAVENUMBERS = 400, 160  # that are sent of a spectrum
_USUAL_SPEEDS = 300, 6000  # metres a second, if a gather shows no range of its own


class Look(NamedTuple):
    gain: str = "none"  # or auto, tpow or agc
    amount: float = 0  # the power of time, or the seconds of the AGC
    low: float = 0  # hertz
    high: float = 0


class Display:
    def __init__(self, catalog: Catalog, keys: tuple[str, ...], at: int) -> None:
        self._catalog, self._keys, self._at = catalog, keys, at
        self._page = catalog.in_order(keys)[at]
        self._rows, self._dt = catalog.laid_out(keys, self._page), catalog.file.dt or 1
        self._headers = catalog.file.headers(self._rows)
        self._starts = self._headers.delay * bool(catalog.file.dt)

    def traces(self, look: Look) -> tuple[dict[str, Any], Array]:
        """Its description; and its traces in each file, and then the gain that is for them all."""
        files = self._filtered(look)
        gain = np.broadcast_to(self._gain(files[-1], look), files[0].shape)
        axis, values = self._axis()
        headers = {key: self._headers.physical(key) for key in self._headers.keys}
        with np.errstate(over="ignore"):
            stack = np.array([*files, gain / clip_level(files[-1] * gain)], "<f4")
        facts = {
            "by": self._keys,
            "key": plain(self._page.key),
            "part": self._page.part,
            "label": self._page.label,
            "at": self._at,
            "count": len(self._catalog.in_order(self._keys)),
            "rows": self._rows.tolist(),
            "starts": self._starts.tolist(),
            "axis": axis,
            "positions": values.tolist(),
            "offsets": self._offsets().tolist(),
            "headers": {key: each.tolist() for key, each in headers.items() if each.any()},
            "identity": self._catalog.identity,
            "shape": stack.shape,
        }
        return facts, stack

    def spectra(self, look: Look, traces: slice, times: tuple[float, float]) -> dict[str, Any]:
        """Of a box in each file, and of the first less each of the others. They have no gain."""
        files, starts = self._filtered(look)[:, traces], self._starts[traces, None]
        count = min(round((times[1] - times[0]) / self._dt), files.shape[2])
        if count < 4 or not len(starts):
            raise InputError("That box is too small for a spectrum.")
        at = np.round((times[0] - starts) / self._dt).astype(int) + np.arange(count)
        inside = at.clip(0, files.shape[2] - 1)
        boxes = np.take_along_axis(files, inside[None], 2) * (inside == at)
        axis, values = self._axis()
        step = np.median(np.abs(np.diff(values[traces]))) if len(starts) > 1 else 0
        is_length = axis == "offset" and step > 0
        found = Spectra.of([*boxes, *(boxes[0] - boxes[1:])], self._dt, step if is_length else 1)
        hertz, waves = (
            np.arange(0, len(each), -(-len(each) // most))
            for each, most in zip(found[:2], (_MOST_FREQUENCIES, _MOST_WAVENUMBERS), strict=True)
        )
        planes = np.maximum.reduceat(np.maximum.reduceat(found.planes, waves, 1), hertz, 2)
        return {
            "frequencies": found.frequencies[hertz].tolist(),
            "wavenumbers": found.wavenumbers[waves].tolist(),
            "isLength": bool(is_length),
            "amplitudes": np.maximum.reduceat(found.amplitudes, hertz, 1).round(1).tolist(),
            "planes": planes.round().astype(int).tolist(),
        }

    def semblance(self) -> dict[str, Any]:
        """Of the last file, with the picks that --velocity auto would make on this gather alone."""
        from seisrobust.core.gather import Gather
        from seisrobust.stacking import semblance

        file, offsets = self._catalog.file, self._offsets()
        samples = self._catalog.samples(file, self._rows)
        samples[self._starts != (start := np.sort(self._starts)[len(self._rows) // 2])] = 0
        gather = Gather(samples, offsets[:, None], self._dt, float(start))
        gather = gather.take(spread_over(len(offsets), 240))
        if not file.dt or len(np.unique(gather.positions[gather.live])) < 4 or len(samples.T) < 32:
            raise InputError("Semblance needs live traces at four offsets or more.")
        usual = _USUAL_SPEEDS[0] * file.metre, _USUAL_SPEEDS[1] * file.metre
        panel = semblance.panel(gather, *(semblance.speed_range([gather]) or usual))
        picks = semblance.picked(panel)
        return {
            "times": panel.times[[0, -1]].tolist(),
            "speeds": panel.speeds[[0, -1]].tolist(),  # between which they rise by a fixed ratio
            "values": (100 * panel.coherence / (panel.coherence.max() or 1)).astype(int).tolist(),
            "picks": [] if picks is None else picks.tolist(),
        }

    def _filtered(self, look: Look) -> Array:
        files = np.array([self._catalog.samples(each, self._rows) for each in self._catalog.files])
        if not (look.low or look.high):
            return files
        if look.low >= min(look.high or np.inf, 0.5 / self._dt):
            raise InputError(f"The band must rise, and begin below {0.5 / self._dt:g} Hz.")
        from seisrobust.core.conditioning import band_passed

        return np.array([band_passed(e, self._dt, look.low, look.high or np.inf) for e in files])

    def _gain(self, result: Array, look: Look) -> Array | float:
        """From the last file, so that the noise that was taken out does not set it."""
        if look.gain == "tpow":
            times = self._starts[:, None] + self._dt * np.arange(result.shape[1])
            return np.asarray((times / np.abs(times).max(initial=self._dt)).clip(0) ** look.amount)
        if look.gain == "agc":
            from seisrobust.core.conditioning import agc_gain

            gain = agc_gain(result, self._dt, look.amount)
            return np.where(gain > 0, gain, even_gain(result))  # the others show where it is muted
        return even_gain(result) if look.gain == "auto" else 1.0

    def _axis(self) -> tuple[str, Array]:
        """The first key that rises or falls from left to right."""
        for key in AXIS_KEYS:
            steps = np.diff(values := self._catalog.columns[key][self._rows])
            if steps.any() and ((steps >= 0).all() or (steps <= 0).all()):
                return key, values
        return "trace", np.arange(len(self._rows)) + 1.0

    def _offsets(self) -> Array:
        """Absolute, as a curve goes by them."""
        offsets = np.abs(self._headers.physical("offset"))
        is_placed = all(
            self._headers[end + "x"].any() or self._headers[end + "y"].any() for end in "sg"
        )
        if offsets.any() or not is_placed:
            return np.asarray(offsets)
        return np.hypot(*self._headers.source_to_receiver(self._catalog.file.metre))
