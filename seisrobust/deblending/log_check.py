"""Whether triggered records bear out their log.

A source sounds much the same in adjacent records, later by the change in its delay. So their
correlation peaks at that lag.
"""

import numpy as np

from seisrobust.arrays import Array, power

FEWEST = 12  # pairs of records
_BETTER = 1.5  # times the correlation at the logged lags, that another reading must reach


def better_reading(records: Array, delays: Array) -> str | None:
    """`records` are (channel, record, sample); `delays` are one source's, in samples."""
    spectra = np.fft.rfft(records, size := 2 * records.shape[2])
    spectra /= np.sqrt(np.sqrt(power(spectra).mean(axis=1, keepdims=True)) + 1e-30)
    cross = spectra[:, 1:] * spectra[:, :-1].conj()
    envelopes = np.abs(np.fft.ifft(cross, size))  # since dip shifts the peak a little
    envelopes = (envelopes / (envelopes.mean(axis=2, keepdims=True) + 1e-30)).mean(axis=0)
    envelopes /= np.median(envelopes, axis=0) + 1e-30  # what is at one lag in all is another source
    lags = np.diff(delays)
    readings = {
        "as it is": lags,
        "with the opposite sign of delay": -lags,
        "if each delay belonged to the record after": np.roll(lags, 1),
        "if each delay belonged to the record before": np.roll(lags, -1),
    }
    scores = {
        name: np.median(envelopes[np.arange(len(lags)), each.round().astype(int) % size])
        for name, each in readings.items()
    }
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > _BETTER * scores["as it is"] else None
