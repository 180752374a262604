"""Channels that are reversed, mis-scaled or only noise, and would spoil the traces beside them."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, energies
from seisrobust.core import geometry
from seisrobust.core.gather import Gather

# Traces that a channel is compared with.
_AROUND = 5
# Times its neighbours' RMS, or under it; more at an end, where the source may be near.
_GROSS, _AT_AN_END = 3, 10
_MIS_SCALED = 1.6  # times its prediction, or under it
# Correlation with that prediction, for the factor to be believed.
_ALIKE = 0.3
_WITNESSES = 9  # traces that show how well a channel should be predicted
_PREDICTED = 0.8  # their usual correlation, from which a trace that has none stands out
_SILENT = 1e-3  # of the median RMS


class Predicted(NamedTuple):
    """The spectra of some traces, and what the others predict of each."""

    data: Array
    by_others: Array
    own: Array  # each trace's energy
    shared: Array  # its product with its prediction
    theirs: Array  # that prediction's energy

    @classmethod
    def of(cls, data: Array, residual: Array) -> "Predicted":
        by_others = data - residual
        own = _product(data, data)
        theirs = _product(by_others, by_others)
        return cls(data, by_others, own, _product(data, by_others), theirs)


def gross_gains(gather: Gather) -> Array:
    """For each trace, its RMS over that of its neighbours where that is far from one; else one."""
    levels = np.sqrt(energies(gather.samples))
    around = geometry.neighbours(gather.positions, gather.live, _AROUND)
    usual = np.median(levels[around], axis=1)
    ratios = np.where(gather.live, levels / usual, 1)
    is_inner = around[:, around.shape[1] // 2] == np.arange(len(around))
    is_inner |= gather.positions.shape[1] > 1
    # Where noise-free events end, a trace's level says nothing of its gain.
    is_gross = np.abs(np.log(ratios)) > np.log(np.where(is_inner, _GROSS, _AT_AN_END))
    return np.where(is_gross & (usual > _SILENT * np.median(levels[gather.live])), ratios, 1)


def gains_by_prediction(traces: Predicted, positions: Array, live: Mask) -> Array:
    """Likewise, from what the other traces predict of each."""
    own, shared, theirs = traces.own, traces.shared, traces.theirs
    is_alike = live & (shared**2 > _ALIKE**2 * own * theirs)
    if not is_alike.any():
        return np.ones(len(live))
    around = geometry.neighbours(positions, live, _AROUND)
    sizes = np.sqrt(own / np.median(own[around], axis=1))
    is_off = (np.abs(np.log(sizes)) > np.log(_MIS_SCALED)) & (
        np.abs(np.log(np.abs(shared) / theirs)) > np.log(_MIS_SCALED)
    )
    gains = np.where(is_alike, np.sign(shared) * np.where(is_off, sizes, 1), 1)
    # A bad channel makes its neighbours look bad too, but less so.
    misfits = (own - 2 * shared + theirs) / (own + theirs) * (gains != 1)
    return np.where(misfits >= misfits[around].max(axis=1), gains, 1)


def is_noise(traces: Predicted, positions: Array, live: Mask) -> Mask:
    """Traces that are nothing like their prediction, where those around them are like theirs."""
    likeness = np.abs(traces.shared) / np.sqrt(traces.own * traces.theirs)
    around = geometry.neighbours(positions, live, _WITNESSES)
    usual = np.median(likeness[around], axis=1)
    return live & (likeness < _ALIKE * usual) & (usual > _PREDICTED)


def _product(one: Array, other: Array) -> Array:
    rows = 2 * len(one), -1  # long ones are faster
    sums = np.einsum("fn,fn->n", one.reshape(rows), other.reshape(rows))
    return sums.reshape(one.shape[2:]).sum(axis=1, dtype=float) + 1e-30
