import math

import pytest
import sympy

import toricspec as ts


def test_closed_forms():
    series = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice", exact=True)
    assert series.exact == tuple(
        map(sympy.sympify, ["1 - log(2)", "1/4 + log(2)", "11/16", "1/16", "1/128"])
    )
    assert r"\left(1 - \log{\left(2 \right)}\right)\,k^{2} + " in series.latex()
    assert series.latex().endswith(r"\frac{1}{128}\,k^{-2} + \mathcal{O}(k^{-3})")
    assert not series.warnings


@pytest.mark.slow
def test_integrals_that_sympy_cannot_do_stay_numerical():
    series = ts.expansion(
        "CP1", "exp(sin(x^2))", order=1, units="lattice", exact=True, time_limit=15
    )
    assert series.exact == (None, sympy.sympify("1/2 + exp(sin(1))/2"))
    assert "a_0 stayed numerical" in series.warnings[0]


def test_a_time_limit_that_is_too_short_leaves_all_numerical():
    series = ts.expansion("CP1", "1/(1+x)", order=1, exact=True, time_limit=0.01)
    assert series.exact == (None, None)
    assert "a_0, a_1 stayed numerical" in series.warnings[0]


def test_a_wrong_closed_form_is_not_believed():
    from flint import acb, arb

    from toricspec.asymptotics.closed_forms import confirms

    numerical = acb(arb(math.log(2), 1e-15))
    assert confirms(numerical, sympy.log(2))
    assert not any(
        confirms(numerical, wrong)
        for wrong in (sympy.log(-2), sympy.log(2) + 1e-12, sympy.nan, sympy.Symbol("t"))
    )
