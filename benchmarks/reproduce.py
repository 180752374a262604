"""Each paper's comparison, on synthetics like its own: python -m benchmarks.reproduce

Methods run with output=model, which adds nothing to the papers. Every figure is the mean over three
seeds. Each method, favourite or rival, gets the best of a few values of its main setting. The field
cases need SEISROBUST_FIELD_DATA.
"""

import itertools
import logging
import os
import time
from pathlib import Path

import numpy as np

import seisrobust
from benchmarks import common
from seisrobust.jobs.synth import DT, events
from seisrobust.settings.load import load

_SEEDS = (0, 1, 2)
_ENOUGH = 24


_TRIED = {
    "irls": [f"trade_off={each}" for each in (0, 0.25, 0.5, 1, 3)],
    "admm": [f"trade_off={each}" for each in (0.8, 2, 4)],
    "fista": [f"trade_off={each}" for each in ("auto", 0.03, 0.1, 0.3)],
    "sg-omp": [f"rounds={each}" for each in ("auto", 3)],
    "least-squares": [f"damping={each}" for each in (0, 0.01, 0.1)],
    "cauchy": [f"scale={each}" for each in (0.001, 0.01, 0.1)],
    "greedy": [f"threshold={each}" for each in (0.3, 0.5, 0.7)],
    "log-sum": [f"delta={each}" for each in (0.05, 0.2, 0.5)],
    "lp": [f"delta={each}" for each in (0.05, 0.2, 0.5)],
}


def run(problem, config, *overrides):
    """Mean S/N in dB, and median seconds, of a problem: a function from a generator to clean data
    and a way to solve for it."""
    scores, seconds = [], []
    # Demultiple always subtracts its model, and has no such setting.
    if config != "demultiple" and not any(each.startswith("output=") for each in overrides):
        overrides = (*overrides, "output=model")
    for seed in _SEEDS:
        clean, solve = problem(np.random.default_rng(seed))
        started = time.perf_counter()
        scores.append(common.snr(clean, solve(config=config, overrides=overrides)))
        seconds.append(time.perf_counter() - started)
    return np.mean(scores), np.median(seconds)


def measure(problem, config, *overrides):
    solver = load(config, None, overrides).solver.name
    score, seconds = max(
        run(problem, config, *overrides, f"solver.{each}") for each in _TRIED[solver]
    )
    return f"{score:.1f}", f"{seconds:.2f}"


def default(problem, config):
    return f"{run(problem, config, 'output=auto')[0]:.1f}"


def recorded(path, fold, every):
    """A field gather under blending noise, with one trace kept of each `every`."""
    clean = common.field(path.parent, path.name)

    def problem(rng):
        noisy = common.pseudodeblended(clean, common.firing_times(rng, *clean.shape, fold))
        noisy *= common.one_in(rng, len(clean), every)[:, None]
        return clean, lambda **how: seisrobust.interpolate(noisy, DT, denoise=True, **how)

    return problem


def field(folder):
    channel = folder / "viking-channel.sgy"
    common.print_heading("Field data", "S/N (dB)", "Published", "The preset's default")
    for (p, q), published in {(2, 2): 7.52, (2, 1): 7.63, (1, 2): 13.01, (1, 1): 12.88}.items():
        score = measure(recorded(channel, 2, 1), "irls", f"solver.p={p}", f"solver.q={q}")[0]
        usual = default(recorded(channel, 2, 1), "irls") if p == q == 1 else ""
        common.print_row(f"IRLS {p, q}", score, published, usual)
    problem = recorded(channel, 2, 1)
    common.print_row("ADMM", measure(problem, "admm")[0], "", default(problem, "admm"))
    for name, preset, published in (("without", "admm", 9.9), ("with", "sg-omp", 12.2)):
        score = measure(recorded(channel, 3, 2), preset, "transform.kind=linear")[0]
        usual = default(recorded(channel, 3, 2), preset)
        common.print_row(f"ℓ1-ℓ1 {name} groups, half the traces", score, published, usual)


def about(rng, *values):
    """A column of the values, each moved a little so that none lies on a grid."""
    return (np.array(values) * rng.uniform(0.95, 1.05, len(values)))[:, None]


def white(rng, clean, decibels):
    return rng.normal(0, clean.std() * 10 ** (-decibels / 20), clean.shape)


def outliers(rng, shape, bad_traces):
    noise = rng.laplace(0, 1.5, shape) * (rng.random(shape) < 0.01)
    noise[rng.permutation(shape[0])[:bad_traces]] += rng.normal(size=(bad_traces, shape[1]))
    return noise


def blended(rng, clean):
    return common.pseudodeblended(clean, common.firing_times(rng, *clean.shape, fold=2))


def hyperbolas(rng):
    x = 20.0 * np.arange(90)
    arrivals = np.hypot(about(rng, 0.4, 0.7, 1.1, 1.5), x / about(rng, 1600, 1950, 2300, 2800))
    clean = events(arrivals, np.array([1, -0.7, 0.8, 0.5]), 480)
    noisy = blended(rng, clean)
    return clean, lambda **how: seisrobust.denoise(noisy, DT, positions=x, **how)


def parabolas(rng):
    x = np.linspace(0, 1, 80)
    arrivals = (
        about(rng, 0.25, 0.55, 0.85, 1.15, 1.45) + about(rng, 0.3, 0.1, 0.2, 0.4, 0.15) * x**2
    )
    clean = events(arrivals, np.array([0.9, 1, -0.7, 0.6, -0.8]), 480, hertz=30)
    noisy = blended(rng, clean) + outliers(rng, clean.shape, 3) + white(rng, clean, 10)
    return clean, lambda **how: seisrobust.denoise(noisy, DT, positions=x, **how)


def planes(rng, positions, live, slownesses):
    arrivals = about(rng, 0.25, 0.5, 0.8) + slownesses * about(rng, 1, 1, 1) @ positions.T
    clean = events(arrivals, np.array([0.9, 1, -0.8]), 280, hertz=30)
    noisy = np.zeros_like(clean)
    noisy[live] = clean[live] + outliers(rng, clean[live].shape, 3)
    return clean, lambda **how: seisrobust.interpolate(
        noisy, DT, positions=positions, denoise=True, **how
    )


def planes_2d(rng):
    slownesses = np.array([[3.5e-3], [-1e-3], [-2.5e-3]])
    return planes(rng, np.arange(96.0)[:, None], common.one_in(rng, 96, 4), slownesses)


def planes_3d(rng):
    slownesses = np.array([[2, 3], [-3, 1], [1.5, -3.5]]) * 1e-3
    positions = np.column_stack(np.divmod(np.arange(900.0), 30))
    return planes(rng, positions, common.one_in(rng, 900, 10), slownesses)


def multiples(rng):
    x, times = np.linspace(0, 1, 64), about(rng, 0.35, 0.75, 1.15)
    primaries = events(times + 0 * x, np.array([1, 0.7, -0.8]), 400, hertz=30)
    late = events(
        times + np.array([[0.045], [0.1], [0.2]]) * x**2, np.array([0.7, -0.8, 0.6]), 400, hertz=30
    )
    return primaries, lambda **how: seisrobust.demultiple(primaries + late, DT, x, 0.022, **how)


def wavelets(decibels):
    def problem(rng):
        clean = events(about(rng, 0.25, 0.6, 0.9), np.array([1, -0.8, 0.7]), 450, hertz=32)
        clean += events(about(rng, 1.2, 1.55), np.array([-0.9, 0.8]), 450, hertz=18)
        clean = np.repeat(clean, 6, axis=0)
        noisy = clean + white(rng, clean, decibels)
        return clean, lambda **how: seisrobust.denoise(noisy, DT, **how)

    return problem


def main():
    logging.disable()  # the rivals' poor runs would each be warned of
    common.print_heading("Ibrahim and Sacchi: (p, q)", "S/N (dB)", "Published")
    for (p, q), published in {(2, 2): 6.38, (2, 1): 7.73, (1, 2): 10.52, (1, 1): 27.56}.items():
        settings = "transform.kind=hyperbolic", f"solver.p={p}", f"solver.q={q}"
        common.print_row((p, q), measure(hyperbolas, "irls", *settings)[0], published)

    common.print_heading(
        "Lin and Sacchi", "S/N (dB)", "Seconds", "Published S/N", "Published seconds"
    )
    for preset, published in {"admm": (22.23, 15.12), "irls": (10.78, 27.44)}.items():
        common.print_row(
            preset.upper(), *measure(parabolas, preset, "transform.kind=parabolic"), *published
        )

    common.print_heading("Li and Liu", "S/N (dB)", "Published")
    for name, problem, setting, published in (
        ("ℓ2-ℓ1", planes_2d, "solver.name=fista", 2.7),
        ("ℓ2-ℓ1 with groups", planes_2d, "solver.robust=false", 9.8),
        ("ℓ1-ℓ1", planes_2d, "solver.name=admm", 5.5),
        ("ℓ1-ℓ1 with groups", planes_2d, "solver.robust=true", 26.4),
        ("ℓ1-ℓ1 with groups, 3D", planes_3d, "solver.robust=true", 27.3),
    ):
        common.print_row(name, measure(problem, "sg-omp", "window=none", setting)[0], published)

    common.print_heading("Greedy least squares: demultiple", "S/N (dB)", "Seconds")
    for solver in ("least-squares", "cauchy", "greedy"):
        common.print_row(
            solver,
            *measure(multiples, "demultiple", f"solver.name={solver}", "transform.wavelet=auto"),
        )

    common.print_heading(f"Quickest to {_ENOUGH} dB", "S/N (dB)", "Seconds")
    for solver, rounds in (("cauchy", (1, 2, 3, 4, 6)), ("greedy", (4, 6, 10, 15, 30))):
        named = f"solver.name={solver}", "transform.wavelet=auto"
        runs = [
            run(
                multiples,
                "demultiple",
                *named,
                f"solver.{each}",
                f"solver.rounds={n}",
                f"solver.iterations={k}",
            )
            for each, n, k in itertools.product(_TRIED[solver], rounds, (8, 15, 30))
        ]
        score, seconds = min(runs, key=lambda each: (each[0] < _ENOUGH, each[1]))
        common.print_row(solver, f"{score:.1f}", f"{seconds:.2f}")

    levels = (-5, -3, 3, 5)
    common.print_heading("CS-LHR: S/N (dB) from input at", *(f"{level} dB" for level in levels))
    for name, settings in {
        "log-sum": [],
        "ℓp, p = 0.5": ["solver.name=lp"],
        "ℓ1": ["solver.name=fista"],
        "log-sum, square sensing matrix": ["solver.sensing=1"],
    }.items():
        common.print_row(
            name, *(measure(wavelets(level), "cs-lhr", *settings)[0] for level in levels)
        )

    if folder := os.environ.get("SEISROBUST_FIELD_DATA"):
        field(Path(folder))


if __name__ == "__main__":
    main()
