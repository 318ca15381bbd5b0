"""Callables: the parameters that they get, the arrays that they return, and how they travel."""

import math
import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
import sympy

import toricspec as ts
from toricspec.cli.options import read_correction

X = sympy.Symbol("x")


def trace(f, k=2, **options):
    return ts.trace("CP1", f, k, units="lattice", **options)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, beta=1: np.exp(-beta * x),
        lambda x, beta: math.exp(-beta * x),
        lambda *x, beta=1: np.exp(-beta * x[0]),
        lambda x, **named: np.exp(-named["beta"] * x),
        lambda x, beta=1: math.prod(np.exp(-x) for _ in range(beta)),
        np.vectorize(lambda x, beta=1: math.exp(-beta * x)),
        lambda x, beta, k=1: np.exp(-beta * k * x / 2),
        lambda x, beta, hbar=1: math.exp(-2 * beta * hbar * x),
        partial(lambda x, beta, k: np.exp(-beta * k * x), k=1),
    ],
)
@pytest.mark.parametrize("beta", [2, "4/2"])
def test_parameters_and_the_level_are_passed_by_name(f, beta):
    result = trace(f, params={"beta": beta}, method="direct")
    assert result.value == pytest.approx(1 + math.exp(-1) + math.exp(-2))
    assert not any("nothing uses" in text for text in result.warnings)


def test_a_parameter_stays_exact():
    result = trace(lambda x, mu_0=0: mu_0 * x, params={"mu_0": "sqrt(2)"})
    assert result.exact == 3 * sympy.sqrt(2) / 2


@pytest.mark.parametrize("f", ["a*x", sympy.Symbol("a") * X, lambda x, a: a * x])
def test_a_parameter_that_nothing_uses_is_named(f):
    (warning,) = trace(f, params={"a": 1, "bta": 2}).warnings
    assert "nothing uses the parameter bta." in warning


@pytest.mark.parametrize("g", ["b*x", lambda x, b=0: b * x, read_correction(["b*x"])])
def test_f_and_g_and_other_parameters_count_together(g):
    result = trace("c*x", params={"a": 1, "b": 2, "c": "3a"}, g=g)
    assert (result.value, result.warnings) == (9, ())


def test_a_function_without_a_result_object_warns_once():
    with pytest.warns(ts.AccuracyWarning, match="nothing uses the parameter b") as caught:
        ts.toeplitz("CP1", "x", 1, params={"b": 1})
    assert len(caught) == 1


def tent(x):
    return max(0, 0.01 - abs(x - 0.31))


@pytest.mark.parametrize("f", [np.vectorize(tent), lambda x: 1.0 * np.vectorize(tent)(x)])
def test_vectorize_does_not_cut_values_to_integers(f):
    assert trace(f, 1000).value == pytest.approx(0.1)


def test_a_masked_value_is_no_value():
    with pytest.raises(ts.FunctionError, match="not finite"):
        trace(lambda x: np.ma.log(np.asarray(x, dtype=float)))


def test_tracing_leaves_the_warning_filters_alone():
    before, seen = list(warnings.filters), []
    trace(lambda x: seen.append(list(warnings.filters)) or x)
    assert seen[0] == before


@pytest.mark.parametrize("f", [lambda x: np.exp(x), lambda x: math.exp(x), sympy.besselj(0, X)])
def test_results_can_be_pickled(f):
    result = trace(f, 9)
    again = pickle.loads(pickle.dumps(result))
    assert (again.value, again.warnings, str(again)) == (result.value, result.warnings, str(result))


@pytest.mark.slow
def test_callables_in_other_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for f in [lambda x: np.exp(x), sympy.besselj(0, X), math.exp]:
            assert trace(f, executor=pool, method="direct").value == trace(f).value
        with pytest.raises(ts.FunctionError, match=r"cannot be sent to another process.*pickled"):
            trace(lambda x: math.exp(x), executor=pool)
