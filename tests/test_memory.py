"""What is kept between calls is bounded, and changes no result."""

import copy
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import toricspec as ts
from toricspec import memory
from toricspec.cautions import caution, collected
from toricspec.sums.direct.tables import short


def test_it_is_bounded_in_items_and_in_bytes():
    kept, computed = memory.Memory(lambda size: size), []

    def recall(key, size=0):
        kept.recall(key, lambda: computed.append(key) or size)

    for key in [0, 1, 0, *range(2, memory._MOST_ITEMS + 1), 0, 1]:
        recall(key)
    assert (computed.count(0), computed.count(1)) == (1, 2)
    for key in "abba":
        recall(key, memory._MOST_BYTES)
    recall("huge", memory._MOST_BYTES + 1)
    recall("a")
    assert computed[-4:] == ["a", "b", "a", "huge"]


def test_cautions_are_given_each_time():
    kept = memory.Memory()
    for _ in range(2):
        with collected() as cautions:
            kept.recall("key", lambda: caution("mind"))
        assert cautions == ["mind"]
        with pytest.warns(ts.AccuracyWarning, match="nothing uses the parameter b"):
            ts.direct_sum("CP1", "a*x", 3, params={"a": 1, "b": 2})


def test_other_values_reuse_the_plan_and_give_the_bits_of_a_first_call(monkeypatch):
    def call(shape, beta):
        return ts.direct_sum(shape, "exp(-beta*(x^2 + x*y))", 12, params={"beta": beta})

    def triangle():
        return ts.DelzantPolytope.from_vertices([(0, 0), (1, 0), (0, 1)])

    betas = [0.1, 0.7, 3, "1/3", 0.2j]
    first = [call(triangle(), beta) for beta in betas]
    plans, planned, shape = [], short._planned, triangle()
    monkeypatch.setattr(short, "_planned", lambda *args: plans.append(1) or planned(*args))
    assert [call(shape, beta) for beta in betas] == first
    assert len(plans) == 2  # one for real values, and one for complex ones
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, [shape] * 50, betas * 10)) == first * 10
    found = ts.trace(shape, "exp(-beta*(x^2 + x*y))", 12, params={"beta": 0.7}, method="direct")
    assert found.value == first[1]


@pytest.mark.parametrize("written", ["(0,0),(2,0),(0,2)", [(0, 0), (2, 0), (0, 2)], np.eye(3, 2)])
def test_a_polytope_that_is_written_out_again_is_the_same_one(written):
    assert ts.polytope(written) is ts.polytope(copy.deepcopy(written))
    assert isinstance(ts.polytope(written, rational=True), ts.RationalPolytope)


def test_every_argument_tells_calls_apart():
    def call(f="a*x^2", k=4, a=1, **options):
        return ts.direct_sum("CP1", f, k, params={"a": a}, **{"units": "lattice", **options})

    assert call() == 30 / 16
    assert call(k=2) == 5 / 4
    assert call(a="k") == 30 / 4
    assert call(half_form=True) == 84 / 64
    assert call(g="1") == 55 / 16
    assert call(units="symplectic") == pytest.approx(7.5 * math.pi**2)
    assert [type(call("exp(i*a*x)", a=a)) for a in (1, 0)] == [complex, float]
    call("1/(a + x)", k=1000)
    with pytest.raises(ts.LimitError):
        call("1/(a + x)", k=1000, max_points=2)
    with pytest.raises(ts.FunctionError, match="divides by zero"):
        call("x/a", a=0)


def test_what_may_have_changed_is_read_again(tmp_path):
    factor, path = [1], tmp_path / "interval.txt"

    def f(x):
        return factor[0] * x

    for size in (1, 2):
        factor[0] = size
        path.write_text(f"[0, {size}]")
        assert ts.direct_sum(path, f, 1, units="lattice") == size * sum(range(size + 1))


def test_a_result_that_is_changed_does_not_change_the_next():
    ts.joint_spectrum("CP1", 2, "toeplitz", units="lattice")[:] = 0
    again = ts.joint_spectrum("CP1", 2, "toeplitz", units="lattice")
    assert np.ravel(again).tolist() == [0.25, 0.5, 0.75]
