"""Along three or four axes: plane waves if a few explain all the traces, else kriging."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisrobust.arrays import Mask
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.interpolation.kriging import kriged
from seisrobust.interpolation.sheets import sheets
from seisrobust.interpolation.straight import straight_events
from seisrobust.method import Domain


def volume(
    gather: Gather, domain: Domain, denoise: bool, flat: Callable[[Gather], Outcome] | None = None
) -> Outcome:
    """Missing traces that are wanted, and with `denoise` the live ones too.

    Sheets of traces that lie apart from the others, such as cross-spreads, are solved by `flat`.
    """
    wanted = gather.is_wanted & (denoise | ~gather.live)
    outcome = Outcome(gather.samples.copy())
    for rows, positions in sheets(gather.positions, gather.live) if flat else ():
        if flat and wanted[rows].any():
            solved = flat(replace(gather.take(rows), positions=positions))
            outcome.samples[rows], wanted[rows] = solved.samples, False
            outcome = replace(solved, samples=outcome.samples)
    if wanted.any():
        solved = _together(gather, domain, wanted)
        outcome.samples[wanted] = solved.samples[wanted]
        outcome = replace(solved, samples=outcome.samples)
    return outcome


def _together(gather: Gather, domain: Domain, wanted: Mask) -> Outcome:
    spectrum = Spectrum.of(gather)
    band = spectrum.band(domain.band)
    if (events := straight_events(gather, spectrum, band)) is None:
        return kriged(gather, domain, wanted, spectrum, band)
    return Outcome(events, {"window.traces": int(np.sum(gather.live)), "band.high": band[1]}, 1)
