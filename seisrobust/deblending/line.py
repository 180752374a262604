"""One receiver's shots in a row, and the recording that they blend to, for the papers' methods."""

import numpy as np

from seisrobust.arrays import Array, spans
from seisrobust.core.averages import local_power
from seisrobust.core.gather import Gather
from seisrobust.deblending import envelope
from seisrobust.deblending.recording import Recording
from seisrobust.kernels.ranks import median_among


class ShotLine:
    """`times` are in seconds: of each shot, and of its record's first sample.

    Shots lie on the recording's own samples, so each is late by one of `fractions`.
    """

    def __init__(self, gather: Gather, times: Array) -> None:
        starts, cuts = times.T / gather.dt
        own = Recording(gather.samples, gather.recorded, starts, cuts, (0, 0), gather.is_wanted)
        self.blending, self.fractions = own.blending(0, own.samples), own.fractions
        self.recording, self.trusted = own.continuous, own.trusted
        self.around, self._own, self._live = spans(len(starts), envelope.SHOTS), own, gather.live

    def residual(self, shots: Array) -> Array:
        return (self.recording - self.blending @ shots) * self.trusted

    def completed(self, shots: Array, length: int) -> Array:
        """The shots with their residual shared out, so that they blend to the recording.

        A shot's share grows with its own power and with its neighbours' misfit, over `length`.
        """
        residual = self.residual(shots)
        misfits = local_power(self.blending.adjoint(residual), length)
        claims = np.sqrt(median_among(misfits[None], self.around)[0] * local_power(shots, length))
        claims += np.float32(1e-6) * claims.mean() + np.float32(1e-20)
        shares = self.blending.adjoint(residual * envelope.per(claims, self.blending))
        return shots + claims * shares

    def records(self, shots: Array) -> Array:
        return self._own.records(shots, 0) * self._live[:, None]

    def shots(self, records: Array) -> Array:
        """The inverse of `records`."""
        return self._own.shots(records)
