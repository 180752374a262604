"""Every kind of transform."""

from seisrobust.operators.kinds.base import Kind, Usual
from seisrobust.operators.kinds.fourier import Fourier, Voices
from seisrobust.operators.kinds.hyperbolic import ApexHyperbolic, Hyperbolic
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.local import Local
from seisrobust.operators.kinds.parabolic import ApexParabolic, Parabolic
from seisrobust.operators.kinds.radon import Radon

_KINDS = Linear, Parabolic, Hyperbolic, ApexParabolic, ApexHyperbolic, Local, Fourier, Voices
KINDS: dict[str, type[Kind]] = {kind.name: kind for kind in (*_KINDS, Usual)}
RADONS = tuple(kind for kind in _KINDS if issubclass(kind, Radon))
