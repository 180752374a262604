import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import aslinearoperator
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


@pytest.mark.parametrize("name", OPERATORS)
def test_products_and_other_libraries_views_agree(name):
    operator = OPERATORS[name]
    data = np.random.default_rng(0).standard_normal(operator.data_shape, np.float32)
    model = operator.H @ data
    np.testing.assert_array_equal(model, operator.adjoint(data))
    np.testing.assert_array_equal(operator.H.H @ model, operator.forward(model))
    for view in (aslinearoperator(operator), pylops.aslinearoperator(operator)):
        flat = view.H @ data.ravel().astype(float)
        np.testing.assert_array_equal(flat, model.ravel().view(np.float32))
        np.testing.assert_array_equal(view @ flat, (operator @ model).ravel())


@pytest.mark.parametrize("name", sorted(OPERATORS.keys() - {"diagonal"}))
def test_a_wrong_shape_is_refused_with_both_shapes(name):
    operator = OPERATORS[name]
    for apply, shape in (
        (operator.forward, operator.model_shape),
        (operator.adjoint, operator.data_shape),
        (operator.restrict, operator.model_shape),
    ):
        for wrong in {shape[::-1], (shape[0] + 1, *shape[1:])} - {shape}:
            with pytest.raises(sr.ShapeError) as refusal:
                apply(np.ones(wrong, bool))
            assert str(shape) in str(refusal.value) and str(wrong) in str(refusal.value)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sr.FourierRadon.linear(np.ones((5, 2)), [0, 1e-4], N, 0.004),
        lambda: sr.FourierRadon.parabolic(X, [0, 1e-7], N, 0.004, apexes=[1, 2, 3]),
        lambda: sr.FourierRadon.linear(X, [0, 1e-4], N, 0),
        lambda: sr.HyperbolicRadon(X * np.nan, [2000], N, 0.004),
        lambda: sr.HyperbolicRadon(X, [0], N, 0.004),
        lambda: sr.LocalRadon(X, X[::-4], [0], N, 0.004),
        lambda: sr.Blending([0, np.inf], N),
    ],
)
def test_operators_are_not_made_of_senseless_arguments(make):
    with pytest.raises(sr.InputError):
        make()
