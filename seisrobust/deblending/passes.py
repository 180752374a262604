"""Deblending as robust denoising of a receiver gather (Ibrahim and Sacchi 2014).

The paper makes one pass. Each later one first takes out what the other shots were found to add.
"""

from dataclasses import replace

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.deblending.line import ShotLine
from seisrobust.inversion.output import CLIP
from seisrobust.method import Domain, Method
from seisrobust.sections import given

_PASSES = 5
_PERIODS = 4  # over which the last residual is shared out


def in_passes(gather: Gather, times: Array, method: Method, domain: Domain) -> Outcome:
    adds, line = domain.output != "model", ShotLine(gather, times)
    passes = given(domain.passes, _PASSES if adds else 1)
    if adds:  # the recording gives back what the model misses, so no misfit is kept
        domain = domain._replace(output="model", clip=given(domain.clip, CLIP))
    outcome = method.signal(gather, domain, fill=True)
    for _ in range(passes - 1):
        shots = line.shots(outcome.samples)
        rest = line.records(shots + line.blending.adjoint(line.residual(shots)))
        outcome = method.signal(replace(gather, samples=rest), domain, fill=True)
    if adds:
        length = round(_PERIODS * Spectrum.of(gather).period / gather.dt)
        outcome.samples = line.records(line.completed(line.shots(outcome.samples), length))
    outcome.samples *= gather.live[:, None]
    # Each pass chooses anew, so no value holds for them all.
    outcome.chosen = {"passes": passes} | (outcome.chosen if passes == 1 else {})
    return outcome
