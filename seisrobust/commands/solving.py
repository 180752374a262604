"""What the commands that run a solver share: their settings, and the zone that they work in."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from seisrobust.commands import common
from seisrobust.commands.common import GATHERS, Parallel
from seisrobust.commands.options import Config, Role, option
from seisrobust.commands.step import Step

if TYPE_CHECKING:
    from seisrobust.jobs.zoning import Zoning
    from seisrobust.method import Domain
    from seisrobust.settings.schema import Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Solving(Parallel, Step):
    configs: tuple[str, ...] = option(
        "--config NAME|FILE",
        "A preset (see 'seisrobust presets') or a YAML file. Default: {command.preset}.",
        Config(),
        Role.SETTINGS,
        repeats=True,
    )
    overrides: tuple[str, ...] = option(
        "--set KEY=VALUE",
        "Override one setting, as in window.traces=20. Repeatable.",
        role=Role.SETTINGS,
        repeats=True,
        heading=GATHERS,
    )
    print_config: bool = option(
        "--print-config",
        "Print the resolved settings as YAML and exit.",
        role=Role.OF_THE_JOB,
        heading=GATHERS,
    )
    gather: str | None = common.gather("{command.gather_help}")
    axis: str | None = option(
        "--axis KEY[,KEY]",
        "Trace position: one key, two for 3D, up to four for 5D. Default: {command.axis_help}.",
        heading=GATHERS,
    )
    trials: tuple[str, ...] = common.trials(
        "Run once for each value of a setting or an option, into files named after OUT, and print "
        "what each removed."
    )
    as_json: bool = common.as_json()
    draft: bool = False

    preset: ClassVar[str]
    gather_help: ClassVar[str] = common.USUAL_GATHER
    axis_help: ClassVar[str] = "offset where it tells the traces apart, else trace order"

    @property
    def config(self) -> str | None:
        return self.configs[-1] if self.configs else None

    @property
    def axes(self) -> int:
        return len((self.axis or "").split(","))

    def loaded(self, overrides: list[str]) -> "Settings":
        from seisrobust.settings.load import load

        return load(self.preset, self.config, overrides)

    @cached_property
    def settings(self) -> "Settings":
        if len(set(self.configs)) > 1:
            log.warning(
                f"--config is given more than once, and only {self.config} is used; run one after "
                "the other, or join settings with extends"
            )
        settings = self.loaded([*self.overrides])
        if self.draft:  # the user's own --set comes last, and so wins
            cheaper = [f"{key}={each}" for key, each in settings.solver.draft(self.name).items()]
            settings = self.loaded([*cheaper, *self.overrides])
        settings.solver.check(self.name, settings.domain, self.axes)
        return settings

    @property
    def domain(self) -> "Domain":
        return self.settings.solver.check(self.name, self.settings.domain, self.axes)

    def printed(self) -> str | None:
        from seisrobust.settings.load import to_yaml

        return to_yaml(self.settings) if self.print_config else None

    def check(self) -> None:
        super().check()
        self.domain  # noqa: B018  (it loads the settings)

    @property
    def usual_gather(self) -> tuple[str, ...] | None:
        return self.settings.solver.usual_gather

    @property
    def needs_whole_input(self) -> bool:
        return bool(self.usual_gather or self.like)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {**self.settings.in_seconds()}

    @property
    def config_files(self) -> list[Path]:
        from seisrobust.settings.load import config_files

        return [*config_files(self.config)]

    def words(self) -> Iterator[str]:
        """The settings are spelled out from a preset, so that they need no file."""
        from seisrobust.settings.load import in_words

        preset, overrides = in_words(self.settings, self.config or self.preset)
        yield from ("--config", preset)
        for each in overrides:
            yield from ("--set", each)
        yield from super().words()


def draft() -> Any:
    text = "Use cheaper settings, for trials and very large jobs. --print-config shows them."
    return option("--draft", text, role=Role.SETTINGS)


@dataclass(frozen=True, kw_only=True)
class Zoned(Solving):
    after: str | None = option(
        "--after CURVE",
        "Change nothing before this time: seconds, or pairs of absolute offset and seconds, as in "
        "0:0.4,3000:2.2.",
    )
    before: str | None = option("--before CURVE", "Change nothing after this time.")
    hertz: str | None = option("--hertz LOW,HIGH", "Change only these frequencies.")
    where: tuple[str, ...] = option(
        "--where KEY=RANGE", "Change only these traces; all are written. Repeatable.", repeats=True
    )

    def zoning(self) -> "Zoning":
        from seisrobust.jobs.zoning import Zoning
        from seisrobust.segy.index import Selection
        from seisrobust.survey.curves import Curve, parse_band

        return Zoning(
            after=None if self.after is None else Curve.parse(self.after, "--after"),
            before=None if self.before is None else Curve.parse(self.before, "--before"),
            hertz=None if self.hertz is None else parse_band(self.hertz, "--hertz"),
            where=tuple(Selection.parse(each, "--where") for each in self.where),
        )

    def check(self) -> None:
        super().check()
        self.zoning()

    @property
    def seconds(self) -> dict[str, float | None]:
        return super().seconds | self.zoning().seconds
