"""The API reference is made from docstrings, so each public function has one whose example runs."""

import doctest
import inspect

import numpy as np
import pytest

import colbm_explore as cx

PUBLIC = {name: getattr(cx, name) for name in cx.__all__ if name != "plots"}
PUBLIC |= {f"plots.{name}": getattr(cx.plots, name) for name in cx.plots.__all__}
NEED_EXAMPLES = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)] + ["CoLBM", "Dataset"]


def test_every_function_has_an_example():
    assert [name for name in NEED_EXAMPLES if ">>>" not in (PUBLIC[name].__doc__ or "")] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_print_what_they_show(name, sandbox):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert PUBLIC[name].__doc__
    for examples in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"cx": cx, "np": np}):
        assert runner.run(examples).failed == 0
