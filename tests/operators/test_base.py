import numpy as np
import pytest
from support import snr
from support.transforms import OPERATORS, RNG, N, X

import seisrobust as sr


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


def test_sampling_keeps_rows_and_sensing_keeps_energy():
    gather = RNG.standard_normal((17, N), np.float32)
    np.testing.assert_array_equal(OPERATORS["sampling"].forward(gather), gather[X > 0])
    sensed = sr.GaussianSensing((17, N), 400).forward(gather)
    assert np.linalg.norm(sensed) == pytest.approx(np.linalg.norm(gather), rel=0.05)
