"""What every method has: its settings, what it accepts, how far it reaches, and what it gives."""

from typing import ClassVar, Literal, NamedTuple

from msgspec import structs

from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.core.spectrum import Band
from seisrobust.core.windows import Windowing, WindowSize
from seisrobust.errors import SettingsError
from seisrobust.operators.kinds.base import Kind, Transform, Usual
from seisrobust.operators.kinds.table import KINDS
from seisrobust.sections import Auto, Count, Positive, Section, given

Output = Literal["auto", "model", "cleaned"]

_CHECKED = (
    "denoise",
    "interpolate",
    "deblend",
)  # the commands that may check only some of their gathers
# Keys of `transform`, and words in the names of the kinds that take them.
_RADONS = "linear", "bolic", "local"
_ONLY_FOR = {
    "range": _RADONS,
    "count": (*_RADONS, "s-transform"),
    "wavelet": _RADONS,
    "panel_traces": ("local",),
    "apex_range": ("apex",),
    "apex_count": ("apex",),
    "width": ("s-transform",),
}


class Domain(NamedTuple):
    """Where a method looks for the signal."""

    transform: Transform = Transform()
    window: Windowing = WindowSize()
    band: Band = Band()
    output: Output = "auto"
    clip: Positive | Literal["auto", "none"] = "auto"
    focus: bool | Auto = "auto"
    passes: Count | Auto = "auto"
    check_every: Count | Auto = "auto"
    max_gap: Positive | Auto = "auto"
    is_noisy: bool = True  # whether the live traces are to be cleaned, or only trusted
    is_checked: bool = True  # whether the result is to be searched for signs of harm

    @property
    def kind(self) -> type[Kind]:
        return KINDS[self.transform.kind]

    def at_turn(self, turn: int) -> "Domain":
        """For the gather of that number in a job."""
        return self._replace(is_checked=turn % given(self.check_every, 1) == 0)

    def using(self, kind: type[Kind]) -> "Domain":
        return self._replace(transform=structs.replace(self.transform, kind=kind.name))


class Method(Section, frozen=True, tag_field="name"):
    """Its fields are the `solver` section of the settings, and its tag is `solver.name`."""

    transforms: ClassVar[tuple[type[Kind], ...]]
    why: ClassVar[str]  # it takes no others
    refusals: ClassVar[dict[str, str]] = {}  # commands that it cannot serve, and why
    needs_times: ClassVar[bool] = False
    most_axes: ClassVar[int] = 2
    needs_overview: ClassVar[bool] = False  # whether a tile needs traces from all over its gather
    usual_gather: ClassVar[tuple[str, ...] | None] = None  # keys, if not the file's own gathers

    @property
    def name(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def deblends(self) -> bool:
        return self.needs_times

    @property
    def earlier_gathers(self) -> int:
        """How many of them `denoise` should show it."""
        return 0

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        """A normalised, sorted gather less its noise; with `fill`, its missing traces too."""
        raise NotImplementedError

    def expects(self, outcome: Outcome) -> Expectation:
        return Expectation("look at --removed, and try denoise --config erratic or random")

    def reach(self, domain: Domain, axes: int = 1) -> int | None:
        """Traces to each side that a result depends on: 0 for a few, and None for all."""
        if domain.window == "none":
            return 0 if domain.kind.fewest_traces == 1 else None
        if domain.window.traces == "auto":
            return 0 if domain.kind.is_local else None
        return domain.window.traces

    def usual_kind(self, command: str, output: Output) -> type[Kind]:
        """What `transform.kind: auto` means."""
        return self.transforms[0]

    def check(self, command: str, domain: Domain, axes: int) -> Domain:
        """The domain for this command. Refuses, with the reason, what makes no sense together."""
        usual = self.usual_kind(command, domain.output)
        kind = usual if domain.kind is Usual else domain.kind
        if self.needs_times and command != "deblend":
            raise SettingsError(
                f"{command} cannot use solver {self.name}: only deblend has firing times, and its "
                "solver needs them. To treat blending as noise, run denoise --gather tracf"
            )
        if command == "deblend" and not self.deblends:
            raise SettingsError(
                f"deblend cannot use solver {self.name}, which has no use for firing times. Use "
                "deblend, sparse-radon, irls, admm or sg-omp; or run denoise --gather tracf"
            )
        if kind not in (*self.transforms, usual):
            raise SettingsError(
                f"solver {self.name} cannot use transform {kind.name}: {self.why}. "
                f"Use {' or '.join(each.name for each in self.transforms)}, or another solver"
            )
        for role, part in (("transform", kind), ("solver", self)):
            if reason := part.refusals.get(command):
                raise SettingsError(f"{command} cannot use {role} {part.name}: {reason}")
        limits = {f"transform {kind.name}": kind.most_axes, f"solver {self.name}": self.most_axes}
        for what, most in ({command: 1} if command == "demultiple" else limits).items():
            if axes > most:
                limit = "one axis" if most == 1 else f"up to {most} axes"
                raise SettingsError(f"{what} works along {limit}, and {axes} were given")
        kind.check(domain.transform)
        self._refuse_idle(command, domain, kind)
        return domain.using(kind)

    def draft(self, command: str) -> dict[str, object]:
        """The settings that --draft changes."""
        cheaper = {"check_every": 64 if command == "interpolate" else 8, "band.left_out": 0.003}
        idle = self._idle(command)
        return {key: each for key, each in cheaper.items() if key.partition(".")[0] not in idle}

    def _idle(self, command: str) -> set[str]:
        idle = self.ignored(command)
        idle |= {"check_every"} if command not in _CHECKED else set()
        return idle | ({"max_gap"} if command != "interpolate" else set())

    def ignored(self, command: str) -> set[str]:
        """Settings that it has no use for: whole sections, or keys such as `solver.hum`."""
        return {"output", "clip", "focus", "passes", "transform.wavelet"}

    def _refuse_idle(self, command: str, domain: Domain, kind: type[Kind]) -> None:
        """A value is set if it is not the default, so printed settings load under any command."""

        def is_set(key: str) -> bool:
            section, _, name = key.partition(".")
            ours = self if section == "solver" else getattr(domain, section)
            usual = type(self)() if section == "solver" else getattr(Domain(), section)
            if not name:
                return bool(ours != usual)
            return ours != "none" and bool(getattr(ours, name) != getattr(usual, name))

        for key in filter(is_set, sorted(self._idle(command))):
            raise SettingsError(
                f"{command} with solver {self.name} has no use for {key}; leave it out"
            )
        for key, kinds in _ONLY_FOR.items():
            if is_set(f"transform.{key}") and not any(each in kind.name for each in kinds):
                raise SettingsError(
                    f"transform {kind.name} has no use for transform.{key}; leave it out"
                )
