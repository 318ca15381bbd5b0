"""A data frame gives what its CSV file gives. Matrices and lists of inequalities are read too."""

import io

import numpy as np
import pytest
import sympy
from format_samples import TRAPEZOID

import toricspec as ts
from toricspec.errors import PolytopeError, Reason

POINTS = [[0, 0], [2, 0], [1, 1], [0, 1]]
FACETS = [[0, 1, 0], [0, 0, 1], [1, 0, -1], [2, -1, -1]]


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def variations(pd, rows, names):
    """The same table as users come to hold it."""
    bare, named = pd.DataFrame(rows), pd.DataFrame(rows, columns=names)
    shuffled = named.iloc[::-1]
    yield from (bare, named, shuffled, named.convert_dtypes(), named.set_index(names[0]))
    yield named[[*names[:-2], names[-1], names[-2]]]
    yield named.assign(name=[f"p{i}" for i in range(len(rows))])
    yield shuffled.reset_index()
    for frame in bare, bare.iloc[::-1], shuffled:
        yield pd.read_csv(io.StringIO(frame.to_csv()))


def test_frames_of_points(pd, tmp_path):
    numbered = pd.DataFrame([[i, *point] for i, point in enumerate(POINTS, 1)])
    for frame in [*variations(pd, POINTS, ["x", "y"]), numbered]:
        assert ts.polytope(frame) == ts.DelzantPolytope.from_vertices(frame) == TRAPEZOID, frame
        frame.to_csv(tmp_path / "frame.csv", index=frame is not numbered)
        if frame is not numbered:
            assert ts.polytope(tmp_path / "frame.csv") == TRAPEZOID, frame


def test_frames_of_inequalities(pd):
    corner = ts.Wedge.from_inequalities(FACETS[2:])
    for frame in variations(pd, FACETS, ["b", "a1", "a2"]):
        assert ts.DelzantPolytope.from_inequalities(frame) == TRAPEZOID, frame
    for frame in variations(pd, FACETS[2:], ["b", "x", "y"]):
        wedge = ts.Wedge.from_inequalities(frame)
        assert (set(wedge.normals), wedge.apex) == (set(corner.normals), (1, 1)), frame
    assert ts.polytope(pd.DataFrame(FACETS, columns=["b", "a1", "a2"])) == TRAPEZOID


@pytest.mark.slow
def test_frames_of_a_spectrum(pd):
    points = [[a / 3, b / 3] for b in range(4) for a in range(7 - b)]
    numbered = pd.DataFrame(points).reset_index(names="n")
    for frame in [*variations(pd, points, ["x1", "x2"]), numbered]:
        assert ts.recover(frame, 3, units="lattice").polytope == TRAPEZOID, frame


def test_doubtful_frames_are_refused(pd):
    named = pd.DataFrame(POINTS, columns=["x", "y"])
    for frame in [
        named.assign(weight=1),
        pd.read_csv(io.StringIO("0,0\n2,0\n1,1\n0,1\n")),
        pd.read_csv(io.StringIO("0,1\n0,0\n2,0\n1,1\n")),
        pd.DataFrame(FACETS, columns=["a1", "a2", "b"]),
    ]:
        for read in ts.polytope, ts.DelzantPolytope.from_vertices, lambda f: ts.recover(f, 1):
            with pytest.raises(ts.ToricspecError) as caught:
                read(frame)
            assert caught.value.reason == Reason.AMBIGUOUS
    with pytest.raises(PolytopeError, match="'nan' is not a rational number"):
        ts.polytope(named.replace(2, np.nan))


def test_other_python_values():
    x, y = sympy.symbols("x y")
    for source in [
        sympy.Matrix(POINTS),
        [sympy.Matrix(point) for point in POINTS],
        np.array([(b, a) for a, b in POINTS], dtype=[("y", int), ("x", int)]),
        ["x >= 0", "0 <= y <= 1", "x + y <= 2"],
        (x >= 0, y >= 0, y <= 1, x + y <= 2),
    ]:
        assert ts.polytope(source) == TRAPEZOID
    assert ts.DelzantPolytope.from_vertices(sympy.Matrix(POINTS)) == TRAPEZOID
    assert ts.DelzantPolytope.from_inequalities(sympy.Matrix(FACETS)) == TRAPEZOID
    assert ts.Wedge.from_inequalities(sympy.Matrix(FACETS[2:])).apex == (1, 1)


@pytest.mark.parametrize(
    ("read", "source", "words"),
    [
        (ts.polytope, ["x", "y >= 0", "x + y <= 1"], "item 1 of the list, 'x', is no inequality"),
        (ts.polytope, [{0, 1}, {1, 2}, {0, 2}], "not a set"),
        (ts.DelzantPolytope.from_inequalities, ["x >= 0", "x <= 1"], "toricspec.polytope"),
    ],
)
def test_refusals_of_python_values(read, source, words):
    with pytest.raises(PolytopeError, match=words):
        read(source)
