"""Robust group-sparse linear Radon in windows, by reweighted least squares.

All frequencies share each slowness's weight, as in the groups of Li and Liu (2024). Erratic noise
is given less weight in the misfit, as in the robust Radon of Ibrahim and Sacchi (2014).
"""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.denoising.crosstalk import blending
from seisrobust.denoising.erratic import erratic
from seisrobust.interpolation.prediction import predicted_traces
from seisrobust.interpolation.volume import volume
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.linear import Linear
from seisrobust.sections import Auto, Count, Positive, given

# Times the power that is expected of a trace, beyond which it is noise.
_THRESHOLDS = {"erratic": 8.0, "blending": 0.4}
# Reweightings, by the kind of noise.
_ITERATIONS = {"erratic": 4, "blending": 8, "steady": 4}


class GroupRadon(Method, frozen=True, tag="group-radon"):
    noise: Literal["steady", "erratic", "blending"] = "erratic"
    threshold: Positive | Auto = "auto"
    iterations: Count | Auto = "auto"
    hum: bool = True
    swell: bool = True
    swell_top: Positive | Auto = "auto"

    most_axes: ClassVar = 4
    transforms: ClassVar = (Linear,)
    why: ClassVar = "it fits plane waves in small windows"
    refusals: ClassVar = dict.fromkeys(("demultiple", "radon"), "it keeps no whole τ-p panel")

    @property
    def earlier_gathers(self) -> int:
        return 2 * (self.noise == "erratic" and self.swell)  # one alone may be a weak shot

    def ignored(self, command: str) -> set[str]:
        erratic = {"solver.hum", "solver.swell", "solver.swell_top"}
        own = {"erratic": set(), "blending": erratic, "steady": erratic | {"solver.threshold"}}
        return super().ignored(command) | own[self.noise]

    def draft(self, command: str) -> dict[str, object]:
        steps = {"erratic": 3, "blending": 6, "steady": 2}[self.noise]
        return super().draft(command) | {"solver.iterations": steps}

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if gather.positions.shape[1] > 2:
            flat = partial(self.signal, domain=domain, fill=fill)
            return volume(gather, domain, self.noise != "steady" or not fill, flat)
        steps = given(self.iterations, _ITERATIONS[self.noise])
        if self.noise == "steady":
            return predicted_traces(gather, domain, steps)
        threshold = given(self.threshold, _THRESHOLDS[self.noise])
        if self.noise == "blending":
            return blending(gather, domain, threshold, steps)
        live = gather.without_dead()
        outcome = erratic(live, domain, threshold, steps, self.hum, self.swell, self.swell_top)
        cleaned = np.zeros_like(gather.samples)
        cleaned[gather.live] = outcome.samples
        return replace(outcome, samples=filled(gather, cleaned, domain) if fill else cleaned)

    def expects(self, outcome: Outcome) -> Expectation:
        if self.noise == "blending":
            return Expectation(
                "use receiver or offset gathers (--gather), or raise solver.threshold"
            )
        if self.noise == "steady":
            return Expectation("check --gather and --axis, or try denoise --config erratic")
        advice = "check --gather and --axis, or raise solver.threshold"
        noise: Literal["lined", "incoherent"] = "lined" if "hum" in outcome.chosen else "incoherent"
        return Expectation(advice, noise, "lower solver.threshold, or kill those traces")


def filled(gather: Gather, cleaned: Array, domain: Domain) -> Array:
    """The gather's cleaned traces, and its missing ones rebuilt from those."""
    if gather.live.all() or not cleaned.any():
        return cleaned
    trusted = domain._replace(is_noisy=False)
    rest = replace(gather, samples=cleaned)
    rebuilt = predicted_traces(rest, trusted, _ITERATIONS["steady"]).samples
    return np.where(gather.live[:, None], cleaned, rebuilt)
