from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import click

from seisrobust.commands.common import Writing
from seisrobust.commands.options import FILE, Role, argument, option
from seisrobust.textfile import PIPE


@dataclass(frozen=True, kw_only=True)
class Synth(Writing):
    """Write a synthetic survey or gather, sampled at 4 ms.

    \b
    survey               64 shots into a fixed spread of 32 receivers
    survey-interference  the same with another vessel's shots
    blended              64 overlapping records at 16 nodes, with tails and ambient noise
    unblended            the same shots, each alone
    recording            the nodes' own continuous traces, which those records were cut from
    line                 64 blended shots into a streamer, with multiples and no cdp
    line-primaries       the same shots, each alone and with no multiples
    land                 48 shots into a split spread, with statics, ground roll and bad traces
    land-reflections     the same shots with none of those
    shot                 one marine shot of 120 channels
    shot-swell           the same with swell, spikes and a bad trace
    shot-ground-roll     the same with a dispersive, aliased surface wave
    shot-tug             the same with tug noise from both ends
    shot-das             the same with common-mode and random noise, as on a fibre
    shot-gaps            the same with half its traces dead
    cmp                  an NMO-corrected CMP gather with multiples
    primaries            the same without them
    cube                 a faulted stack of 24 by 40 traces
    cube-noisy           the same with random noise at 0 dB

    Writes tracl, tracr, trid and each name's geometry (fldr, tracf, cdp, offset, sx, gx, or
    iline, xline, cdpx, cdpy), in metres. If OUT is a folder, each shot gets a file in it.

    \b
    Example:
      seisrobust synth survey shots.sgy --seed 3
    """

    survey: str = argument("NAME", click.STRING)
    output: Path = argument("OUT")
    seed: int = option(
        "--seed N", "Moves the events and the noise. Default: 0.", click.IntRange(min=0), default=0
    )
    write_times: Path | None = option(
        "--write-times T.csv",
        "Write the navigation table: in whole seconds for blended, and else exact.",
        FILE,
        Role.WRITTEN,
    )

    name: ClassVar = "synth"

    def run(self) -> None:
        import numpy as np

        from seisrobust.engine.pipe import PipeWriter
        from seisrobust.engine.rows import RowWriter
        from seisrobust.jobs import synth
        from seisrobust.jobs.files import check_distinct, pending, precious
        from seisrobust.segy.encoder import Encoder, new_preamble
        from seisrobust.segy.layout import Layout
        from seisrobust.segy.samples import IEEE

        output = self.output
        samples, headers = synth.make(self.survey, self.seed)
        table = synth.navigation(self.survey, self.seed).to_csv() if self.write_times else ""
        check_distinct([], [None if output.is_dir() else output, self.write_times])
        layout = Layout(new_preamble(">", length_unit=1), ">", IEEE, samples.shape[1])
        card = ["synth", self.survey, "--seed", str(self.seed)]
        encoder = Encoder.create(layout, synth.DT, output, card, self.out_endian)
        if output == PIPE:
            if self.write_times:
                raise click.UsageError("--write-times needs OUT to be a file")
            with PipeWriter(encoder) as pipe:
                pipe.put(np.arange(len(samples)), encoder.encode(headers, samples))
            return
        files = {output: np.arange(len(samples))}
        if output.is_dir():
            shots = headers["fldr"]
            files = {output / f"shot{n}.sgy": np.flatnonzero(shots == n) for n in np.unique(shots)}
        with ExitStack() as stack:
            writers = []
            for path, rows in files.items():
                writer = stack.enter_context(RowWriter(path, encoder, precious(self.overwrite)))
                writer.begin(afresh=True)
                writer.put(np.arange(len(rows)), encoder.encode(headers.take(rows), samples[rows]))
                writer.complete(len(rows), *encoder.ends(len(rows)))
                writers.append(writer)
            if self.write_times:
                with pending(self.write_times, self.overwrite) as times:
                    times.fill(table.encode())
                    times.commit()
            for writer in writers:
                writer.commit()
