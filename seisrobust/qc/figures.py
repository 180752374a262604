"""Pictures of one gather: its traces, spectra and losses."""

import io
import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from seisrobust.arrays import Array, energy
from seisrobust.qc.measures import clip_level, similarity
from seisrobust.qc.spectra import FLOOR_DB, Spectra
from seisrobust.qc.views import Slice, View

_PARTS = 8  # of the band and of the record, that losses are shown for


def clip(view: View) -> float:
    """One clip for all pictures, from the result, so that strong noise does not wash them out."""
    return clip_level(view.result)


def picture(view: View, name: str) -> bytes:
    """Pictures of one view have the same margins, so that flipping moves nothing but the data."""
    figure = Figure(figsize=(5.2, 6.4))
    _draw_gather(figure.add_axes((0.12, 0.07, 0.85, 0.885)), view, name)
    return encoded(figure, "jpeg")


def main_pictures(view: View, kind: str, gain: bool) -> bytes:
    view = view.gained() if gain else view
    figure = Figure(figsize=(1.5 + 3.6 * len(view.pictures), 5.5), layout="constrained")
    row = figure.subplots(1, len(view.pictures), sharey=True, squeeze=False)[0]
    for axes, name in zip(row, view.pictures, strict=True):
        image = _draw_gather(axes, view, name)
        axes.label_outer()
    figure.colorbar(image, ax=row, label="amplitude" + " after gain" * gain, aspect=40)
    figure.suptitle(view.label)
    return encoded(figure, kind)


def spectra(view: View) -> bytes:
    """Amplitude spectra, and an f-k spectrum of each picture, in dB below the strongest."""
    figure = Figure(figsize=(14, 3.8), layout="constrained")
    first, *rest = figure.subplots(1, 1 + len(view.pictures))
    step = float(np.median(np.diff(view.axis))) if view.axis_unit and len(view.axis) > 1 else 1
    found = Spectra.of([*view.pictures.values()], view.dt or 1, step)
    label = f"frequency ({'Hz' if view.dt else 'cycles a sample'})"
    for name, level in zip(view.pictures, found.amplitudes, strict=True):
        first.plot(found.frequencies, level, label=name, linewidth=1)
    first.set(title="Amplitude spectra", xlabel=label, ylabel="dB", ylim=(FLOOR_DB, 3))
    first.legend()
    unit = view.axis_unit.replace("file units", "unit") or "trace"
    for axes, name, plane in zip(rest, view.pictures, found.planes, strict=True):
        extent = (-0.5 / step, 0.5 / step, 0, max(found.frequencies[-1], 1e-9))
        scale = Normalize(FLOOR_DB, 0)
        image = axes.imshow(plane.T, "magma", scale, aspect="auto", origin="lower", extent=extent)
        axes.set(title=f"f-k: {name.lower()}", xlabel=f"wavenumber (cycles / {unit})", ylabel=label)
    figure.colorbar(image, ax=rest, label="dB")
    return encoded(figure, "jpeg")


def losses(view: View) -> bytes:
    """The share removed, and the leakage, in each band and at each time."""
    kept, removed = view.result, view.pictures["Removed"]
    samples, dt = kept.shape[1], view.dt or 1
    hertz, spectra = np.fft.rfftfreq(samples, dt), np.fft.rfft([kept, removed])
    bands = np.append(0, 0.5 / dt * 1.6 ** np.arange(1.0 - _PARTS, 1))
    by_band = [
        np.fft.irfft(spectra * ((hertz > low) & (hertz <= high)), samples)
        for low, high in itertools.pairwise(bands)
    ]
    times = np.unique(np.linspace(0, samples, _PARTS + 1).astype(int))
    by_time = [(kept[:, a:b], removed[:, a:b]) for a, b in itertools.pairwise(times)]
    figure = Figure(figsize=(14, 3), layout="constrained")
    charts: tuple[tuple[list[Any], Array, str], ...] = (
        (by_band, bands, "frequency (Hz)" if view.dt else "cycles a sample"),
        (by_time, view.start + times * dt, "time (s)" if view.dt else "sample"),
    )
    for axes, (parts, edges, label) in zip(figure.subplots(1, 2), charts, strict=True):
        shares = [energy(gone) / (energy(left + gone) or 1) for left, gone in parts]
        leaks = [shared / (bound or 1) for shared, bound in (similarity(*each) for each in parts)]
        axes.stairs(shares, edges, fill=True, alpha=0.35, label="share of the energy removed")
        axes.stairs(leaks, edges, baseline=None, linewidth=2, label="leakage")
        axes.set(xlabel=label, xlim=edges[[0, -1]], ylim=(0, 1.02))
        axes.legend(loc="upper right", ncols=2)
    return encoded(figure, "png")


def area(cut: Slice) -> bytes:
    figure = Figure(figsize=(14, 4.2), layout="constrained")
    result = np.abs(cut.values["After" if "After" in cut.values else "Data"])
    limit, (first, second) = clip_level(result), cut.places.T
    row = figure.subplots(1, len(cut.values), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, values) in zip(row, cut.values.items(), strict=True):
        style = {"cmap": "RdBu", "vmin": -limit, "vmax": limit}
        if cut.keys[0] == "iline":
            (lines, y), (traces, x) = (
                np.unique(each, return_inverse=True) for each in (first, second)
            )
            cells = np.full((len(lines), len(traces)), np.nan)
            cells[y, x] = values
            axes.pcolormesh(traces, lines, cells, shading="nearest", **style)
            axes.set(xlabel="xline", ylabel="iline")
        else:
            axes.scatter(first, second, min(3e4 / len(values), 60), values, **style)
            axes.set(xlabel=cut.keys[0], ylabel=cut.keys[1], aspect="equal", facecolor="0.85")
            axes.ticklabel_format(style="plain", useOffset=False)
            axes.locator_params(nbins=4)
        axes.set_title(f"{name}, at {cut.label}")
        axes.label_outer()
    return encoded(figure, "jpeg")


def _draw_gather(axes: Axes, view: View, name: str) -> AxesImage:
    data, limit, dt = view.pictures[name], clip(view), view.dt or 1
    start = view.start if view.dt else 0
    extent = (-0.5, len(data) - 0.5, start + (data.shape[1] - 0.5) * dt, start - dt / 2)
    image = axes.imshow(data.T, aspect="auto", cmap="gray", vmin=-limit, vmax=limit, extent=extent)
    # Traces are drawn side by side and labelled with their own positions, which may be uneven.
    whole = view.axis_unit == "" and len(data) > 1
    ticks = np.asarray(
        MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(*view.axis[[0, -1]])
    )
    ticks = ticks[(ticks >= view.axis[0]) & (ticks <= view.axis[-1])] + 0.0
    axes.set_xticks(
        np.interp(ticks, view.axis, np.arange(len(data))), [f"{value:.10g}" for value in ticks]
    )
    unit = f" ({view.axis_unit})" if view.axis_unit else ""
    axes.set(title=name, xlabel=view.axis_name + unit, ylabel="time (s)" if view.dt else "sample")
    return image


def encoded(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    if kind == "jpeg":
        figure.savefig(buffer, format=kind, dpi=110, pil_kwargs={"quality": 88})
    else:
        figure.savefig(
            buffer, format=kind, dpi=110, metadata={"CreationDate": None} if kind == "pdf" else None
        )
    return buffer.getvalue()
