"""The examples in the public docstrings."""

import doctest

import numpy as np
import pytest

import seisrobust as sr

NAMES = {name: getattr(sr, name) for name in sr.__all__}
NAMES |= {name: getattr(sr.solvers, name) for name in sr.solvers.__all__}
RESULTS = (sr.Panel, sr.Statics, sr.FileGather, sr.solvers.Solution, sr.Operator)
CALLED = [
    name
    for name, value in NAMES.items()
    if callable(value) and value not in RESULTS and not name.endswith("Error")
]


@pytest.mark.parametrize("name", CALLED)
def test_each_public_name_has_its_parameters_and_an_example_that_is_right(name, cli):
    text = NAMES[name].__doc__
    if "shots.sgy" in text:
        cli("synth survey shots.sgy")
    example = doctest.DocTestParser().get_doctest(text, {"np": np, "sr": sr}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert "Args:" in text and tried and not failed
