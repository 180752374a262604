"""Another vessel's shots: on a channel gather they are strong, brief, and fit no event.

A shot is alike from one to the next, apart from its strength and its nearness to the channel.
Noise is sought only where a trace has far more power than that accounts for.
"""

from functools import partial
from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, spread_over, weighted_quantile
from seisrobust.core import geometry
from seisrobust.core.averages import largest_near
from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.core.power import NEIGHBOURS
from seisrobust.core.shot import Shot
from seisrobust.core.windows import WindowSize
from seisrobust.denoising.crosstalk import blending
from seisrobust.denoising.evidence import CHANCE, LOWER, sureness
from seisrobust.kernels.ranks import median_among, ranked_among
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.linear import Linear
from seisrobust.sections import Count, Positive

_SHOTS = 9  # in a window
_PLACES = 128  # along a gather, with which each of its traces is compared
_AUDIBLE = 1e-3  # of a trace's greatest power: weaker times do not tell its shot's strength
_ECHO = 0.05  # of that power, which unlike shots may have at any time, as when a hammer bounces
_BESIDE = 12, 2  # frequencies and windows around strong noise, to which its flanks may reach


class Interference(Method, frozen=True, tag="interference"):
    contrast: Positive = 5.0
    threshold: Positive = 1.5
    iterations: Count = 8

    transforms: ClassVar = (Linear,)
    why: ClassVar = "it fits plane waves in small windows"
    refusals: ClassVar = dict.fromkeys(
        ("interpolate", "demultiple", "radon"), "it works only on channel gathers"
    )
    most_axes: ClassVar = 1
    usual_gather: ClassVar = ("tracf",)

    def draft(self, command: str) -> dict[str, object]:
        cheaper = super().draft(command) | {"solver.iterations": 6}
        cheaper.pop("band.left_out", None)  # the other vessel's band need not be the gather's
        return cheaper

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if domain.window != "none" and domain.window.traces == "auto":
            domain = domain._replace(window=WindowSize(_SHOTS, domain.window.seconds))
        most = partial(_most_noise, gather=gather, contrast=self.contrast)
        return blending(gather, domain, self.threshold, self.iterations, most)

    def expects(self, outcome: Outcome) -> Expectation:
        advice = "check that --gather names a channel, or raise solver.contrast"
        return Expectation(advice, "shots")  # its bursts cross the strong early times too


def _most_noise(power: Array, gather: Gather, contrast: float) -> Array:
    """The greatest power for which there is evidence nearby, by frequency, trace and window."""
    own = power[:, gather.live] + np.float32(1e-14)
    positions = gather.positions[gather.live]
    neighbours = geometry.neighbours(positions, np.ones(len(positions), bool), NEIGHBOURS)
    usual = median_among(own, neighbours)
    quiet = ranked_among(own, neighbours, int(LOWER * neighbours.shape[1]))
    unlikeness = _unlikeness(usual, quiet)
    # Where shots are alike, as on a streamer, the quieter speak for all and no source passes by.
    variety = sureness(unlikeness**2)
    usual = quiet * (usual / quiet) ** variety
    shot = Shot.of(gather)
    allowance = shot.allowance**variety
    rise = shot.rise_by_window(power.shape[2])

    def limit(places: Array) -> Array:
        expected = usual[:, places]
        expected *= (_strength(own, expected) * allowance[places])[:, None]
        echo = _ECHO * variety * expected.max(axis=(0, 2))
        return contrast * unlikeness * expected / rise + echo[:, None]

    # A shot may have been fired out of turn, or elsewhere than its headers say.
    accounted = np.clip(own, usual, usual * allowance[:, None])
    limits = np.maximum(limit(np.arange(len(positions))), limit(_likest(own, accounted)))
    most = np.zeros_like(power)
    most[:, gather.live] = largest_near(sureness(own / limits) * own, *_BESIDE)
    return most


def _unlikeness(usual: Array, quiet: Array) -> float:
    """How much more adjacent shots differ than by chance. Noise only adds, so the quieter tell."""
    shares = usual / usual.sum(axis=(0, 2), keepdims=True)
    ratio = float(weighted_quantile((usual / quiet)[:, ::3], shares[:, ::3], 0.5))
    return max(ratio / CHANCE, 1)


def _strength(power: Array, expected: Array) -> Array:
    """Of each trace's shot, over the `expected` one, and at least one."""
    ratios = np.concatenate(power / expected, axis=1)
    levels = np.concatenate(expected, axis=1)
    weights = np.minimum(levels / (_AUDIBLE * levels.max(axis=1, keepdims=True)), 1) ** 2
    return np.maximum(weighted_quantile(ratios, weights, 0.5, axis=1), 1)


def _likest(power: Array, usual: Array) -> Array:
    """For each trace, the place along the gather whose usual decay is most like its own."""
    places = spread_over(usual.shape[1], _PLACES)
    own = np.log(power.sum(axis=0))
    theirs = np.log(usual[:, places].sum(axis=0))
    return places[np.abs(own[:, None] - theirs).sum(axis=2).argmin(axis=1)]
