"""One file a command. Numerical code loads inside its functions, so that help is quick."""

from seisrobust.commands.blend import Blend
from seisrobust.commands.condition import Condition
from seisrobust.commands.deblend import Deblend
from seisrobust.commands.demultiple import Demultiple
from seisrobust.commands.denoise import Denoise
from seisrobust.commands.geometry import Geometry
from seisrobust.commands.interpolate import Interpolate
from seisrobust.commands.pseudodeblend import Pseudodeblend
from seisrobust.commands.radon import Radon
from seisrobust.commands.sort import Sort
from seisrobust.commands.stack import Stack
from seisrobust.commands.statics import Statics
from seisrobust.commands.step import Step

_IN_HELP_ORDER: list[type[Step]] = [
    Denoise,
    Deblend,
    Interpolate,
    Demultiple,
    Geometry,
    Condition,
    Sort,
    Statics,
    Stack,
    Pseudodeblend,
    Blend,
    Radon,
]
STEPS = {each.name: each for each in _IN_HELP_ORDER}
