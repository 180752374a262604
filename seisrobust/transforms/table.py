"""Every kind of transform."""

from seisrobust.transforms.auto import Suitable
from seisrobust.transforms.base import Kind
from seisrobust.transforms.fourier import Fourier, Voices
from seisrobust.transforms.hyperbolic import ApexHyperbolic, Hyperbolic
from seisrobust.transforms.linear import Linear
from seisrobust.transforms.local import Local
from seisrobust.transforms.parabolic import ApexParabolic, Parabolic

_KINDS = Linear, Parabolic, Hyperbolic, ApexParabolic, ApexHyperbolic, Local, Fourier, Voices
KINDS: dict[str, type[Kind]] = {kind.name: kind for kind in (*_KINDS, Suitable)}
