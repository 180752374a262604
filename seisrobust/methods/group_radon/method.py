"""Group-weighted Radon: each trace is compared with what the plane waves around it predict."""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from seisrobust.estimates import dips
from seisrobust.estimates.hum import hum
from seisrobust.estimates.source import beside_source
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.estimates.spikes import spikes
from seisrobust.gather import geometry
from seisrobust.gather.traces import Expectation, Gather, Outcome
from seisrobust.gather.windows import Windowing, cover, window_size
from seisrobust.machine import require_memory
from seisrobust.methods.base import Domain, Method
from seisrobust.methods.group_radon.bursts import DENSE, RARE, Bursts, Strictness, above_band
from seisrobust.methods.group_radon.fits import Fits
from seisrobust.methods.group_radon.gaps import across_gaps
from seisrobust.methods.group_radon.scattered import scattered
from seisrobust.methods.group_radon.swell import swell
from seisrobust.operators import lanes
from seisrobust.operators.short_time import BandSpectra
from seisrobust.sections import Auto, Count, Positive
from seisrobust.transforms.linear import Linear

# Longer windows resolve low frequencies; shorter ones follow curved events and brief bursts.
_PERIODS = {"steady": 7, "erratic": 8, "blending": 5}
_TRACES = {1: 13, 2: 25}  # in a window, by its axes: more outvote noise, fewer keep events straight
_FEWEST_LIVE = {"steady": 5, "erratic": 7, "blending": 7}  # on a line, where noise must be outvoted
_OVERLAP = 1.6  # windows that hold each trace: more are slower, and gain under 0.1 dB
_FEWEST_LIVE_3D = 18
_NEIGHBOURS = 9  # that tell how loud a trace should be: more would span changes in the signal
# Share of the power that is left out, for speed. Erratic noise is found best in a wide band.
_OUT_OF_BAND = {"steady": 1e-4, "erratic": 3e-6, "blending": 1e-4}
_RARE = 0.3  # of a typical trace: erratic noise that takes more is not erratic
_SOURCE_PERIODS = 4  # over which a trace beside the source is compared with the next
_DESPIKE_EVERY = 3  # iterations: spikes under loud signal show only once it is modelled


class GroupRadon(Method, frozen=True, tag="group-radon"):
    noise: Literal["steady", "erratic", "blending"] = "erratic"
    threshold: Positive | Auto = "auto"
    iterations: Count = 8
    hum: bool = True
    swell: bool = True

    most_axes: ClassVar = 4
    transforms: ClassVar = (Linear,)
    why: ClassVar = "it fits plane waves in small windows"
    refusals: ClassVar = dict.fromkeys(("demultiple", "radon"), "it keeps no whole τ-p panel")

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if gather.positions.shape[1] > 2:
            return scattered(gather, domain, denoise=self.noise != "steady" or not fill)
        if self.noise != "erratic":
            return self._fitted(gather, domain)
        # Noise on many traces in a row would pass for signal, so it goes first.
        live, samples, found = gather.take(gather.live), gather.samples.copy(), {}
        traces, along = live.samples, np.arange(len(live.samples), dtype=float)[:, None]
        if live.positions.shape[1] == 1:
            along = live.positions / geometry.spacings(gather.positions)
        if self.hum and (mains := hum(traces, live.recorded, gather.dt)):
            traces, found = traces - mains[0], {"hum": f"{mains[1]:.2f} Hz"}
        span = max(round(_SOURCE_PERIODS * Spectrum.of(live).period / gather.dt), 1)
        kept, spared = traces, beside_source(traces, span)
        # Around a source on land, such noise is ground roll, which has a method of its own.
        if (
            self.swell
            and spared is None
            and (patches := swell(traces, along, gather.dt)) is not None
        ):
            traces = traces - patches * live.recorded
        samples[gather.live] = traces
        outcome = self._fitted(replace(gather, samples=samples), domain)
        if spared is not None:
            result = outcome.samples[gather.live]
            outcome.samples[gather.live] = np.where(
                spared == 1, kept, result + spared * (kept - result)
            )
        outcome.chosen |= found
        return outcome

    def _fitted(self, gather: Gather, domain: Domain) -> Outcome:
        spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
        steps = geometry.spacings(gather.positions)
        positions = (gather.positions - gather.positions.min(axis=0)) / steps
        windows = cover(
            positions, gather.live, self._window_traces(gather, domain.window), _OVERLAP
        )
        length = spectrum.window_samples(domain.window, _PERIODS[self.noise], samples)
        band = spectrum.band(domain.band, _OUT_OF_BAND[self.noise])
        spectra = BandSpectra(samples, length, gather.dt, band, lanes.WIDTH)

        # A first guess at the noise: what is far louder than the neighbours.
        neighbours = geometry.neighbours(positions, gather.live, _NEIGHBOURS)
        traces = gather.samples
        if self.noise == "erratic":
            traces = gather.samples - spikes(gather.samples, neighbours)
        data = spectra.analyse(traces)
        line = np.flatnonzero(gather.live & (positions.shape[1] == 1) & (self.noise != "blending"))
        bursts = Bursts(self._strictness(), data, neighbours, line)
        signal, noise = bursts.first_signal, bursts.first_noise

        # The plane waves that the signal needs.
        extents = [np.ptp(positions[window.sources], axis=0) for window in windows]
        aperture, period = np.median(extents, axis=0).clip(1), spectrum.period
        if domain.transform.range == "auto":
            trust = signal / (signal + noise + 1e-30)
            top = dips.steepest(spectra.hertz, positions, windows, data, trust, period, aperture)
            ranges = np.column_stack([-top, top])
        else:
            ranges = np.outer(steps, domain.transform.range)
        counts = dips.slowness_counts(ranges, aperture, period, domain.transform.count)
        size = len(windows[0].sources)
        weights = len(data) * np.prod(counts, dtype=float) * len(windows)
        needed = 4 * weights * (data.shape[-1] + 4 * size) + 2e3 * size**2
        require_memory(needed, "these windows", "lower window.traces or transform.count")
        waves = dips.waves_for(spectra.hertz, ranges, counts)

        if self.noise == "steady":
            signal = signal + np.float32(1e-9) * noise  # a lone loud trace would overflow the solve
            fits = Fits(waves, positions, windows, data, signal, noise)
            fits.step(data, np.zeros_like(noise), self.iterations)
            result = spectra.synthesise(fits.prediction())
        else:  # fit the signal, take what misfits for noise, and fit again without it
            fits = Fits(waves, positions, windows, data, signal, noise)
            rest = (
                spectra.above() if (self.noise, domain.band.high) == ("erratic", "auto") else None
            )
            known = above_band(traces, rest, neighbours, signal)[1] if rest else False
            for left in reversed(range(1, self.iterations)):
                fits.step(data, noise)
                misfit = fits.misfit()
                noise = bursts.noise(misfit, 1 - (left - 1) / max(self.iterations - 2, 1), known)
                if self.noise == "erratic" and (left + 1) % _DESPIKE_EVERY == 0:
                    residual = spectra.synthesise(misfit.residual) + gather.samples - traces
                    traces = gather.samples - spikes(residual, neighbours)
                    data = spectra.analyse(traces)
            fits.step(data, noise)
            result = traces - spectra.synthesise(fits.erratic_part())
            if rest:
                result -= above_band(traces, rest, neighbours, signal)[0]
            if not gather.live.all():
                result[~gather.live] = spectra.synthesise(fits.prediction())[~gather.live]

        if positions.shape[1] == 1 and not gather.live.all():
            cleaned = (
                gather
                if self.noise == "steady"
                else replace(gather, samples=result * gather.live[:, None])
            )
            across_gaps(cleaned, spectra, np.abs(ranges).max() / steps[0], period, result)

        limits = [f"[{low:.3g}, {high:.3g}]" for low, high in ranges / steps[:, None]]
        outcome = Outcome(result, window_size(size, length * gather.dt), self.iterations)
        outcome.chosen["transform.range"] = " by ".join(limits)
        outcome.chosen["transform.count"] = " by ".join(map(str, counts))
        outcome.chosen["band.high"] = band[1]
        return outcome

    def expects(self, outcome: Outcome) -> Expectation:
        if self.noise != "erratic":
            return Expectation("check --gather and --axis, or try denoise --config erratic")
        advice = "check --gather and --axis, raise solver.threshold, or try --config blending"
        return Expectation(advice, _RARE, events="hum" in outcome.chosen)

    def _strictness(self) -> Strictness:
        usual = DENSE if self.noise == "blending" else RARE
        if self.threshold == "auto":
            return usual
        first = usual.first_threshold * self.threshold / usual.last_threshold
        return replace(usual, first_threshold=first, last_threshold=self.threshold)

    def _window_traces(self, gather: Gather, window: Windowing) -> int:
        """Live traces in a window: fewer where many are missing, so that events stay straight."""
        axes, share = gather.positions.shape[1], gather.live.mean()
        if window == "none":
            return len(gather.live)
        if window.traces != "auto":
            return max(round(window.traces**axes * share), 2)
        fewest = _FEWEST_LIVE[self.noise] if axes == 1 else _FEWEST_LIVE_3D
        return max(round(_TRACES[axes] * share), fewest)
