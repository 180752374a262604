import numpy as np
import pylops
import pytest
from support import DT, snr, wavelets

import seisrobust as sr
from seisrobust.operators.base import Diagonal, Embedding
from seisrobust.operators.panels import PlaneWaves, cover
from seisrobust.operators.short_time import ShortTimeFourier
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.processes.windows import tapered

RNG = np.random.default_rng(0)
X = np.sort(RNG.uniform(-300, 900, 17))
XY = RNG.uniform(0, 400, (17, 2))
P = np.linspace(-3e-4, 4e-4, 8)
Q, V, APEX = P / 1000, np.linspace(1500, 3000, 8), np.repeat([-100.0, 250], 4)
PXY = np.array([(px, py) for py in P[:2] for px in P[4:]])
N = 201
TIMES = np.arange(N) * DT

RADONS = {
    "linear": (sr.FourierRadon.linear(X, P, N, DT), 0.4 + P[5] * X),
    "3D": (sr.FourierRadon.linear(XY, PXY, N, DT), 0.4 + XY @ PXY[5]),
    "parabolic": (sr.FourierRadon.parabolic(X, Q, N, DT), 0.4 + Q[5] * X**2),
    "apex-parabolic": (sr.FourierRadon.parabolic(X, Q, N, DT, APEX), 0.4 + Q[5] * (X - 250) ** 2),
    "hyperbolic": (sr.HyperbolicRadon(X, V, N, DT), np.hypot(0.4, X / V[5])),
    "late start": (sr.HyperbolicRadon(X, V, N, DT, start=0.5), np.hypot(0.9, X / V[5]) - 0.5),
    "early start": (sr.HyperbolicRadon(X, V, N, DT, start=-0.1), np.hypot(0.3, X / V[5]) + 0.1),
    "apex-hyperbolic": (
        sr.HyperbolicRadon(X, V, N, DT, apexes=APEX),
        np.hypot(0.4, (X - 250) / V[5]),
    ),
}
OPERATORS = {name: operator for name, (operator, _) in RADONS.items()} | {
    "band and margin": sr.FourierRadon(np.outer(P, X), N, DT, band=(8, 70), margin=20),
    "local": sr.LocalRadon(X, X[::4], P, N, DT),
    "chain": sr.Convolution(RNG.normal(size=9), (17, N)) @ RADONS["hyperbolic"][0],
    "sampling": sr.Sampling(X > 0, N),
    "sensing": sr.GaussianSensing((3, N), 90),
    "diagonal": Diagonal(RNG.normal(size=(3, N))),
    "embedding": Embedding(RNG.random((3, N)) < 0.3),
    "blending": sr.Blending(np.array([700.25, 0, 31.5, 9e8, 64]), N, 77),
    "s-transform": sr.STransform((2, N), DT, np.geomspace(8, 90, 7)),
}


def random_like(array, rng):
    values = rng.normal(size=array.shape) + 1j * rng.normal(size=array.shape)
    return (values if np.iscomplexobj(array) else values.real).astype(array.dtype)


def assert_adjoint(operator):
    rng = np.random.default_rng(1)
    data = rng.standard_normal(operator.data_shape, np.float32)
    image = operator.adjoint(data)
    model = random_like(image, rng)
    predicted = operator.forward(model)
    assert (image.shape, predicted.shape) == (operator.model_shape, operator.data_shape)
    assert predicted.dtype == np.float32
    mismatch = np.vdot(predicted, data) - np.vdot(model, image).real
    assert abs(mismatch) < 1e-6 * np.linalg.norm(predicted) * np.linalg.norm(data)


@pytest.mark.parametrize("name", OPERATORS)
def test_adjoint_is_exact(name):
    assert_adjoint(OPERATORS[name])


@pytest.mark.parametrize("name", OPERATORS)
def test_subset_acts_as_the_whole_does_on_it(name):
    operator, rng = OPERATORS[name], np.random.default_rng(2)
    chosen = rng.random(operator.model_shape) < 0.2
    chosen[1::3] = False
    model = random_like(operator.adjoint(np.zeros(operator.data_shape, np.float32)), rng) * chosen
    subset = operator.restrict(chosen)
    assert snr(operator.forward(model), subset.forward(model[chosen])) > 90
    assert_adjoint(subset)


@pytest.mark.parametrize("name", RADONS)
def test_event_lands_on_its_curve(name):
    operator, arrivals = RADONS[name]
    model = np.zeros(operator.model_shape, np.float32)
    if isinstance(operator, sr.FourierRadon):
        model[5] = wavelets([[0.4]], N)
        assert snr(wavelets([arrivals], N), operator.forward(model)) > 80
    else:
        model[5, 100] = 1
        np.testing.assert_allclose(operator.forward(model) @ TIMES, arrivals, atol=1e-6)


@pytest.mark.parametrize("time, slowness", [(0.7, 1e-3), (0.1, -1e-3)])
def test_events_leave_the_trace_without_wrapping(time, slowness):
    offsets = np.arange(0.0, 2000, 100)
    operator = sr.FourierRadon.linear(offsets, np.array([slowness]), N, DT)
    assert (
        snr(wavelets([time + slowness * offsets], N), operator.forward(wavelets([[time]], N))) > 60
    )


def test_radons_match_pylops():
    offsets, model = np.arange(12) * 25.0, wavelets([np.linspace(0.2, 0.5, 8)], N)
    linear = pylops.signalprocessing.FourierRadon2D(TIMES, offsets, P, 512)
    assert snr(linear @ model, sr.FourierRadon.linear(offsets, P, N, DT).forward(model)) > 80
    curved = pylops.signalprocessing.Radon2D(
        TIMES, offsets, V * (DT / 25) ** 2, "hyperbolic", centeredh=False
    )
    assert snr(curved @ model, sr.HyperbolicRadon(offsets, V, N, DT).forward(model)) > 80


def test_local_panels_add_up_to_a_plane_wave():
    centres = X[::4]
    model = np.zeros((len(centres), len(P), N), np.float32)
    model[:, 6] = wavelets([0.3 + P[6] * centres], N)
    data = OPERATORS["local"].forward(model.reshape(-1, N))
    assert snr(wavelets([0.3 + P[6] * X], N), data) > 80


def test_convolution_matches_numpy():
    wavelet, trace = RNG.normal(size=11), RNG.standard_normal((1, N), np.float32)
    assert (
        snr(np.convolve(trace[0], wavelet, "same"), sr.Convolution(wavelet, (1, N)).forward(trace))
        > 100
    )


def test_s_transform_atom_is_a_gaussian_cosine():
    model = np.zeros((1, 1, N), np.complex64)
    model[0, 0, 100] = 1
    atom = np.exp(-0.5 * (30 * (TIMES - 0.4)) ** 2) * np.cos(60 * np.pi * (TIMES - 0.4))
    trace = sr.STransform((1, N), DT, np.array([30.0])).forward(model)
    assert snr(atom / np.linalg.norm(atom), trace) > 80


def test_sampling_keeps_rows_and_sensing_keeps_energy():
    gather = RNG.standard_normal((17, N), np.float32)
    np.testing.assert_array_equal(OPERATORS["sampling"].forward(gather), gather[X > 0])
    sensed = sr.GaussianSensing((17, N), 400).forward(gather)
    assert np.linalg.norm(sensed) == pytest.approx(np.linalg.norm(gather), rel=0.05)


def test_blending_delays_by_fractions_of_a_sample():
    starts = np.array([20.0, 75.37, 130.5])
    blending = sr.Blending(starts, N)
    record = blending.forward(np.repeat(wavelets([[0.3]], N), 3, axis=0)).ravel()
    expected = sum(wavelets([[0.3 + start * DT]], record.size)[0] for start in starts)
    assert snr(expected, record) > 60


def test_quiet_gaps_take_no_room():
    assert sr.Blending(np.array([0, 1e12]), 100).data_shape == (2, 100)


@pytest.mark.parametrize("samples, window, shift", [(100, 16, 0), (97, 24, 0.7), (9, 32, 0.3)])
def test_short_time_transform_inverts(samples, window, shift):
    traces, transform = (
        RNG.standard_normal((3, samples), np.float32),
        ShortTimeFourier(samples, window, shift),
    )
    assert snr(traces, transform.synthesise(transform.analyse(traces).copy())) > 110


@pytest.mark.parametrize("shape, window", [((1, 31, 90), (1, 8, 16)), ((5, 7, 40), (4, 6, 24))])
def test_fourier_frame_is_tight(shape, window):
    cube = RNG.standard_normal(shape, np.float32)
    assert snr(cube, WindowedFourier(shape, window, turn=3).filter(cube, lambda _: None)) > 110


def test_plane_waves_match_the_dense_matrix():
    hertz, positions, slownesses = (
        np.array([5.0, 31]),
        np.array([[0.0], [1], [3.5]]),
        P[:, None] * 20,
    )
    dense = np.exp(-2j * np.pi * hertz[:, None, None] * (positions @ slownesses.T))
    waves, data = PlaneWaves(hertz, slownesses), RNG.standard_normal((2, 2, 3, 4), np.float32)
    stack = waves.stack(positions, data)
    expected = dense.conj().transpose(0, 2, 1) @ (data[:, 0] + 1j * data[:, 1])
    np.testing.assert_allclose(stack[..., :4] + 1j * stack[..., 4:], expected, atol=1e-4)
    spread = waves.spread(positions, stack)
    np.testing.assert_allclose(spread[:, 0] + 1j * spread[:, 1], dense @ expected, atol=1e-3)


def test_tapers_sum_to_one_at_any_size():
    for count in range(1, 40):
        for size in range(1, 45):
            total = np.zeros(count)
            for span, taper in tapered(count, size):
                total[span] += taper
            np.testing.assert_allclose(total, 1, rtol=1e-6)


@pytest.mark.parametrize("positions", [X[:, None], XY])
@pytest.mark.parametrize("size", [2, 5, 30])
def test_panel_weights_sum_to_one(positions, size):
    total = np.zeros(17)
    for panel in cover(positions, np.arange(17) % 3 > 0, size):
        total[panel.targets] += panel.weights
    np.testing.assert_allclose(total, 1, rtol=1e-6)
