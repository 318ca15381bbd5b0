"""Names, inline forms and Python values."""

import io
import sys
from fractions import Fraction

import numpy as np
import pytest

from toricspec.errors import LimitError, PolytopeError
from toricspec.formats.source import load, polytope
from toricspec.geometry.polytope import DelzantPolytope

TRAPEZOID = DelzantPolytope.from_vertices([(0, 0), (2, 0), (1, 1), (0, 1)])
HALF = Fraction(1, 2)


@pytest.mark.parametrize(
    "source",
    [
        TRAPEZOID,
        " f1 ",
        "(0,0),(2,0),(1,1),(0,1)",
        "(0, 0) (2, 0) (1, 1) (0, 1)",
        "(0;0);(2;0);(1;1);(0;1)",
        "[[0,0],[2,0],[1,1],[0,1]]",
        "[(0,0), (2.0,0), (1e0,2/2), (−0,1),]",
        "{{0,0},{2,0},{1,1},{0,1}}",
        r"$\{(0,0),(2,0),(1,1),(0,1)\}$",
        "[0 0; 2 0; 1 1; 0 1]",
        "0,0; 2,0; 1,1; 0,1",
        "[[0 0]\n [2 0]\n [1 1]\n [0 1]]",
        "x>=0, y>=0, y<=1, x+y<=2",
        "x ≥ 0; 0 ≤ y ≤ 1; x₁ + x₂ ≤ 2",
        "x_1 >= 0 and 1 >= x_2 >= 0 && 2 - x_1 => x_2",
        "x, y >= 0, 2y <= 2, (x + y)/2 <= 1",
        "{0 <= X <= 2 - Y, 0 <= Y <= 1}",
        r"0 \le x \leq 2 - y, 0 \le y \le 1",
        [(0, 0), (2, 0), (1, 1), (0, 1), (1, 0)],
        np.array([[0.0, 0], [2, 0], [1, 1], [0, 1]]),
    ],
)
def test_ways_to_write_the_trapezoid(source):
    assert load(source) == (TRAPEZOID, ())


@pytest.mark.parametrize(
    "text", ["(0,0),(4pi,0),(2π,2*pi),(0,2 pi)", "x>=0, 0<=y<=2pi, (x+y)/pi<=4"]
)
def test_multiples_of_pi_describe_delta(text):
    result, (note,) = load(text)
    assert result == TRAPEZOID
    assert "Delta = 2 pi P" in note


@pytest.mark.parametrize(
    "source", ["[-1/2, 1/2]", "[-pi, pi]", "(-0.5),(0.5)", "-1/2<=x<=1/2", [-HALF, HALF]]
)
def test_intervals(source):
    assert polytope(source).vertices == ((-HALF,), (HALF,))


def test_product_of_intervals():
    assert polytope("[0,2] x [0,1] × [0,1]") == polytope("2*CP1 x CP1 x CP1")


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("x>0, x<=1", "strict"),
        ("x>=0, y>=0", "unbounded"),
        ("x>=0, y>=0, x+y=1", "flat"),
        ("x>=0, y>=0, x*y<=1", "not linear"),
        ("x>=0, y>=0, x+pi*y<=1", "irrational slope"),
        ("0<=x<=sqrt(2)", "neither rational"),
        ("0<=x<=1+pi", "neither rational"),
        ("0<=x<=2pi, 0<=y<=1", "mixes"),
        ("(0,0),(2pi,0),(0,1)", "mixes"),
        ("[0, pi^2]", "mixes"),
        ("0<=x<=1,5", "'5' is not an inequality"),
        ("0<=x,y,z<=1", "'y' is not an inequality"),
        ("0<=x<=", "lacks one side"),
        ("0<=1", "no coordinate"),
        ("0<=x<=k", r"'k' is unknown\.$"),
        ("(0,0),(1,0),(0,1", "brackets"),
        ("(0,0),(1,0),(0,)", "missing"),
        ("(0,0),(1,0),(0,1,1)", "vertex 3 has 3 entries"),
        ("(0,1)", "neither vertices nor an interval"),
        ("[1,0]", "empty"),
        ("(0,0),(2,0),(0,1)", "not smooth"),
        ("[0.333333, 4/3]", "rounded floating-point data.*1/3"),
        ([0, 2 * np.pi], "rounded floating-point data.*divide by 2 pi"),
        ("Hirzebruh(1)", r"Did you mean Hirzebruch\(1\)"),
        ("dP4", "not toric(?!.*no file of this name)"),
        (" ", "no polytope was given"),
        (None, "NoneType"),
        (np.array(3), "ndarray"),
    ],
)
def test_refusals_name_the_cause(source, reason):
    with pytest.raises(PolytopeError, match=reason):
        polytope(source)


def test_long_decimals_that_fit_are_kept_exactly_with_a_note():
    result, (note,) = load("[0.333333, 1.333333]")
    assert result.vertices[0] == (Fraction(333333, 10**6),)
    assert "never rounded" in note


def test_limits_on_names_are_passed_on():
    with pytest.raises(LimitError, match="vertices"):
        polytope("cube(40)")


def test_dual_of_a_fan_polytope():
    fan = "(1,0),(0,1),(-1,-1)"
    assert polytope(fan, dual=True) == polytope("x>=-1, y>=-1, x+y<=1")
    assert polytope("x+y<=1, x-y<=1, y-x<=1, x+y>=-1", dual=True) == polytope("[-1,1] x [-1,1]")
    assert set(polytope("dP3", dual=True).vertices) == set(polytope("dP3").normals)
    with pytest.raises(PolytopeError, match=r"not smooth.*--dual"):
        polytope(fan)


@pytest.mark.parametrize("source", ["CP2", "(0,0),(1,0),(0,1)", "x<=1, y<=1"])
def test_no_dual_unless_the_origin_is_inside(source):
    with pytest.raises(PolytopeError, match="origin in its interior"):
        polytope(source, dual=True)


def test_a_name_wins_over_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("CP2", "dP4", "a,b"):
        (tmp_path / name).write_text("0\n5\n")
    assert polytope("CP2").dim == 2
    for source in ("./CP2", tmp_path / "CP2", "dP4", "a,b"):
        assert polytope(source).volume == 5
    with pytest.raises(PolytopeError, match="only to a file"):
        polytope("CP2", format="csv")


def test_paths_that_lead_to_no_polytope(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.json").write_text("")
    (tmp_path / "folder").mkdir()
    for source, reason in [
        ("sqare.json", r"does not exist\. Did you mean square\.json"),
        ("nowhere/square", "folder 'nowhere' does not exist"),
        ("square", "no polytope is called.*no file of this name"),
        ("folder", "is a folder"),
        ("square.json", "is empty"),
        ("square.json/x", "cannot read"),
        ("a\0b.csv", "cannot read"),
    ]:
        with pytest.raises(PolytopeError, match=reason):
            polytope(source)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("0,0\n2,0\n1,1\n0,1".encode("utf-16")))
    )
    assert polytope("-") == TRAPEZOID
    monkeypatch.setattr(sys, "stdin", io.StringIO("0,0\n2,0\n1,?\n0,1"))
    with pytest.raises(PolytopeError, match="standard input, line 3"):
        polytope("-")
