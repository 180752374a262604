"""Whether a match of two records is a true overlap, by how closely the known ones agree."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.deblending.chains import NEGLIGIBLE
from seisrobust.deblending.overlaps import misfit

EXACT = 1e-5  # the misfit that only copies reach
ALIKE = 0.04  # of a record: at smaller lags, adjacent shots resemble each other with no overlap
FEW = 0.2  # the share of the pairs that must agree, to vouch for the rest
_PROOF = 30  # evidence for a lag: about four blocks of exact copies, more than one wavelet gives
_SURE = 120  # evidence that needs no other overlap to bear it out
_LONG = 1.5 * _SURE  # evidence that excuses a looser match than usual
_LOOSEST = 0.02  # the greatest misfit of any match
_UNLIKE = 5 * _LOOSEST  # records whose misfit is above this do not overlap, however noisy they are
_BETTER = 3  # another lag beats the stated one if its misfit is this many times less
_CLOSEST = 0.1  # the share of the matches, closest first, that are taken for true overlaps
_AS_CLOSE = 10  # other true overlaps have up to this many times their misfit
_NOISY = 0.3  # noisy records still agree if this share of them has less than this misfit
# Times the usual residual's power, that an overlap needs: to refute a lag, and to forbid a join.
_TO_REFUTE = 5
_TO_FORBID = 20


def is_beaten(stated: Array, other: Array) -> Mask:
    differs = np.abs(other["lag"] - stated["lag"]) > NEGLIGIBLE
    return differs & (misfit(stated) > _BETTER * misfit(other))


class Agreement:
    def __init__(self, samples: int) -> None:
        self._samples = samples
        # Both are zero until a true overlap is known.
        self.usual_misfit = 0.0
        self._usual_residual = 0.0

    def calibrate(self, matches: Array) -> None:
        """Learn from these matches, if enough are close, and closer than those before."""
        usable = matches[(misfit(matches) < _LOOSEST) & self._is_telling(matches)]
        if not len(usable):
            return
        limit = _AS_CLOSE * np.quantile(misfit(usable), _CLOSEST) + EXACT / _AS_CLOSE
        true = usable[misfit(usable) <= limit]
        usual = max(float(np.median(misfit(true))), 1e-12)
        is_common = usual < EXACT or len(usable) > max(FEW * len(matches), 2)
        is_closer = not self.usual_misfit or usual < self.usual_misfit / _AS_CLOSE
        if is_common and is_closer:
            self.usual_misfit = usual
            self._usual_residual = float(np.median(true["residual"]))

    def expect_noise(self, matches: Array) -> None:
        """Records too noisy to prove a lag can still refute one, if most of these agree."""
        heard = matches[matches["power"] > 0]
        if not self.usual_misfit and len(heard) and np.quantile(misfit(heard), _NOISY) < _NOISY:
            self._usual_residual = 3 * float(np.quantile(heard["residual"], _NOISY))

    def is_usual(self, matches: Array) -> Mask:
        by_misfit = misfit(matches) < max(_AS_CLOSE * self.usual_misfit, EXACT)
        by_noise = (matches["residual"] < 2 * self._usual_residual) & (misfit(matches) < _UNLIKE)
        return (by_misfit | by_noise) & (matches["evidence"] > _PROOF / 3)

    def is_close(self, matches: Array) -> Mask:
        """As close as usual, or nearly so for long: a filter spoils the ends of a record."""
        is_long = (matches["evidence"] > _LONG) & (misfit(matches) < _LOOSEST / 2)
        is_long &= self._is_far(matches)
        return (self.is_usual(matches) | is_long) & (self.usual_misfit > 0)

    def proves(self, matches: Array) -> Mask:
        return self.is_close(matches) & self._is_telling(matches)

    def proves_beyond_doubt(self, matches: Array) -> Mask:
        return self.proves(matches) & (matches["evidence"] > 2 * _PROOF) & self._is_far(matches)

    def is_sure(self, matches: Array) -> Mask:
        return self.is_usual(matches) & (matches["evidence"] > _SURE)

    def refutes(self, matches: Array) -> Mask:
        """Overlaps well above the noise that have nothing in common."""
        knows_the_noise = bool(self.usual_misfit or self._usual_residual)
        return knows_the_noise & (matches["apart"] > _TO_REFUTE * self._usual_residual)

    def forbids(self, matches: Array) -> Mask:
        """Overlaps that a join would bring about, and that plainly do not hold."""
        return (misfit(matches) > _UNLIKE) & (matches["power"] > _TO_FORBID * self._usual_residual)

    def _is_far(self, matches: Array) -> Mask:
        return np.abs(matches["lag"]) > ALIKE * self._samples

    def _is_telling(self, matches: Array) -> Mask:
        """More than the likeness of adjacent shots."""
        is_shifted_copy = (misfit(matches) < EXACT / _AS_CLOSE) & (np.abs(matches["lag"]) > 0.5)
        return (self._is_far(matches) | is_shifted_copy) & (matches["evidence"] > _PROOF)
