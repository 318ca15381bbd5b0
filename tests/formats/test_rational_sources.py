"""Rational polytopes from every source, their exports, and the readings that are left in doubt."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from format_samples import ALL, TRAPEZOID

from toricspec.errors import PolytopeError, Reason
from toricspec.formats.description import Description
from toricspec.formats.export import export
from toricspec.formats.extent import is_rational_polytope
from toricspec.formats.registry import EXPORT_FORMATS
from toricspec.formats.source import load, polytope
from toricspec.geometry.rational import RationalPolytope
from toricspec.traces.counting import dimension

HALF, THIRD = Fraction(1, 2), Fraction(1, 3)
CONE = ((0, 0), (0, HALF), (1, 0))
SEGMENT = ((0, THIRD), (HALF, 0))  # x, y >= 0 and 2x + 3y = 1
FAN = ((-1, -2), (0, 1), (1, 0))
FAN_DUAL = ((-1, -1), (-1, 1), (3, -1))

FILES = [
    (CONE, '{"vertices": [[0, 0], [1, 0], [0, 0.5]]}'),
    (CONE, "1 3\n1 -1 -2\nnonnegative 2 1 2\n"),
    (CONE, "3 3\n0 1 0\n0 0 1\n1 -1 -2\n"),
    (CONE, "V-representation\nbegin\n3 3 rational\n1 0 0\n1 1 0\n1 0 1/2\nend\n"),
    (CONE, "amb_space 2\nvertices 3\n0 0 1\n1 0 1\n0 1 2\ngrading 1 1\n"),
    (CONE, "amb_space 3\ncone 3\n0 0 1\n1 0 1\n0 1 2\ngrading 0 0 1\n"),
    (CONE, "x1,x2\n0,0\n1,0\n0,1/2\n"),
    (FAN, "2 3\n1 0 -1\n0 1 -2\n"),
    (FAN, "3 2 M:4 3\n1 0\n0 1\n-1 -2\n"),
    (((-1, -1), (0, 1), (1, 0)), "3 2\n1 0\n0 1\n-1 -1\n"),
    (((0, 0), (1, 3), (2, 1)), "0,0\n1,3\n2,1\n"),
    (SEGMENT, '{"inequalities": [[0, 1, 0], [0, 0, 1]], "equations": [[-1, 2, 3]]}'),
    (SEGMENT, '{"vertices": [["1/2", 0], [0, "1/3"]], "equations": [[-1, 2, 3]]}'),
    (SEGMENT, "1 3\n1 -2 -3\nlinearity 1 1\nnonnegative 2 1 2\n"),
    (SEGMENT, "linearity 1 3\nbegin\n3 3 integer\n0 1 0\n0 0 1\n1 -2 -3\nend\n"),
    (SEGMENT, "amb_space 2\ninhom_equations 1\n2 3 -1\n"),
    (SEGMENT, "amb_space 2\nconstraints 1\n2 3 = 1\n"),
    (SEGMENT, "amb_space 2\nconstraints 1 symbolic\n2x[1] + 3x[2] = 1;\n"),
    (SEGMENT, "amb_space 3\nequations 1\n2 3 -1\ndehomogenization 0 0 1\n"),
    (SEGMENT, "amb_space 2\ncone 2\n1 0\n0 5\ngrading 2 3\n"),
    (SEGMENT, "amb_space 2\nnonnegative\ngrading 2 3\n"),
    (SEGMENT, "amb_space 2\ngrading 2 3\n"),
    (SEGMENT, '{"FACETS": [[0, 1, 0], [0, 0, 1]], "AFFINE_HULL": [[-1, 2, 3]]}'),
    (SEGMENT, '{"INEQUALITIES": [[0, 1, 0], [0, 0, 1]], "EQUATIONS": [[-1, 2, 3]]}'),
    (SEGMENT, '{"_ns": {}, "INEQUALITIES": [[0, 1, 0], [0, 0, 1]], "AFFINE_HULL": [[-1, 2, 3]]}'),
    (SEGMENT, "1/2 0\n0 1/3\n"),
    (SEGMENT, "x >= 0\ny >= 0\n2x + 3y = 1\n"),
    (SEGMENT, "2*x1 + 3*x2 == 1\nx1, x2 >= 0\n"),
]


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "given").write_text(text, encoding="utf-8")
        return tmp_path / "given"

    return write


def refusal(source, **options):
    with pytest.raises(PolytopeError) as caught:
        polytope(source, **options)
    return caught.value


@pytest.mark.parametrize(("vertices", "text"), FILES)
def test_files(save, vertices, text):
    assert polytope(save(text), rational=True).vertices == vertices
    assert "--rational (rational=True in Python)" in str(refusal(save(text)))


@pytest.mark.parametrize(
    ("vertices", "source"),
    [
        (((0,), (HALF,)), "1/2*CP1"),
        (CONE, "(0,0),(1,0),(0,1/2)"),
        (CONE, "x, y >= 0, x + 2y <= 2pi"),
        (CONE, np.array([[0, 0], [1, 0], [0, 0.5]])),
        (CONE, np.array([(0, 0), (0, 1), (0.5, 0)], dtype=[("y", float), ("x", float)])),
        (SEGMENT, "x>=0, y>=0, 2x+3y=1"),
        (SEGMENT, ["x >= 0", "y >= 0", "2x + 3y == 1"]),
        (SEGMENT, SEGMENT),
    ],
)
def test_other_sources(vertices, source):
    assert polytope(source, rational=True).vertices == vertices
    assert "--rational" in str(refusal(source))


@pytest.mark.parametrize("text", [text for _, text in ALL])
def test_a_delzant_file_is_the_same_set(save, text):
    result = polytope(save(text), rational=True)
    assert isinstance(result, RationalPolytope)
    assert result.vertices == TRAPEZOID.vertices


def test_objects_duals_and_collections(save):
    fan = polytope(FAN, rational=True)
    assert polytope(fan) is fan
    assert polytope(fan, rational=True) is fan
    assert polytope(fan, dual=True).vertices == FAN_DUAL
    assert polytope(TRAPEZOID, rational=True) == RationalPolytope.from_vertices(TRAPEZOID.vertices)
    fans = save("2 3\n1 0 -1\n0 1 -1\n2 3\n1 0 -1\n0 1 -2\n")
    assert polytope(fans, index=2, dual=True, rational=True).vertices == FAN_DUAL
    flat = polytope("(-1,-1),(1,1)", rational=True)
    assert "no polar dual" in str(refusal(flat, dual=True))
    shared = save('{"rational": true, "polytopes": [[[0], [1]], [[0], [0.5]]]}')
    assert polytope(shared, index=2).vertices == ((0,), (HALF,))


@pytest.mark.parametrize(
    ("reason", "text"),
    [
        (Reason.EMPTY, "x >= 1\nx <= 0"),
        (Reason.UNBOUNDED, "x, y >= 0\nx = 2y"),
        (Reason.UNBOUNDED, "5 4\n2 0 1 2\n0 -1 1 1\n1 1 0 0\n1 1 0 0\n1 1 1 0\n"),
        (Reason.FLAT, "x, y >= 0\nx + y = 0"),
        (Reason.NOT_INTEGRAL, "x, y >= 0\n2x + 2y = 1"),
        (Reason.NOT_INTEGRAL, "amb_space 2\nnonnegative\ngrading 2 4\n"),
        (Reason.UNBOUNDED, "amb_space 2\ninhom_equations 1\n1 1 -2\ninequalities 0\n"),
        (Reason.UNSUPPORTED, "amb_space 2\nvertices 2\n0 0 1\n2 0 1\ncongruences 1\n1 0 2\n"),
        (Reason.AMBIGUOUS, '{"vertices": [[0], [1]], "equations": [[0, 1]]}'),
        (Reason.AMBIGUOUS, "0,0\n1,0\n0,0.333333\n"),
    ],
)
def test_the_option_is_not_named_where_it_does_not_help(save, reason, text):
    assert refusal(save(text), rational=True).reason == reason
    assert "--rational" not in str(refusal(save(text)))


def test_names_that_the_option_does_not_help():
    assert refusal("1/2*P(2,3)", rational=True).reason == Reason.NOT_INTEGRAL
    assert "--rational" not in str(refusal("1/2*P(2,3)"))
    assert "--rational" in str(refusal("1/2*CP1 x P(1,2)"))


@pytest.mark.parametrize(
    ("remedy", "text"),
    [
        ("--format palp", "4 3\n0 1 0\n0 0 1\n7 -1 -2\n3 -1 0\n"),
        ("--format latte-vertices", "3 3\n1 1 0\n1 0 1\n1 -1 -2\n"),
        ("--format latte ", "4 3\n0 1 0\n0 0 1\n1 -2 -3\n-1 2 3\n"),
        ("--format csv", "3 2\n0 0\n2 0\n0 1\n"),
        ("--format csv", "3 1 1 1\n4 1 1 2\n6 1 2 3\n"),
        ("index,x1,x2", "0,0,0\n1,2,0\n2,0,1\n"),
        ("index,x1,x2", "1,0,0\n2,1,0\n3,2,0\n4,0,1\n"),
        ("index,x1,x2", "0,0\n1,5\n"),
        ("commas", "(0,0),(2,0),(0,1)\n(0,0),(3,0),(0,2)\n"),
        ("semicolon", "0 <= x, y <= 1, x <= 2y - 1/2"),
        ("stands for 1/3", "0;0\n1;0\n0;0,333333\n"),
        ("as a fraction", "begin\n2 2 real\n0 1\n4e-3 -1\nend\n"),
        ("remove the key", '{"vertices": [[0], [0.5]], "congruences": [[1, 2]]}'),
        ("`cone`", "amb_space 3\npolytope 2\n0 0\n2 2\ngrading 1 1 1\n"),
        ("is wrong", '{"vertices": [[0], [1.5]], "inequalities": [[0, 1], [1, -2]]}'),
    ],
)
def test_what_has_two_meanings_is_refused(save, remedy, text):
    error = refusal(save(text), rational=True)
    assert error.reason == Reason.AMBIGUOUS
    assert remedy in error.remedy or remedy in error.cause


def test_the_remedies_decide(save):
    matrix = save("4 3\n0 1 0\n0 0 1\n7 -1 -2\n3 -1 0\n")
    assert dimension(polytope(matrix, format="latte", rational=True), 1) == 14
    assert polytope(matrix, format="palp", rational=True).dim == 3
    assert polytope(save("3 1 1 1\n4 1 1 2\n"), format="csv", rational=True).dim == 1
    for header, size in [("index,x1,x2", 2), ("x1,x2,x3", 3)]:
        table = save(f"{header}\n0,0,0\n1,2,0\n2,0,1\n")
        assert polytope(table, rational=True).ambient_dim == size
    assert polytope("0 <= x; y <= 1, x <= 2y - 1/2", rational=True).volume == Fraction(9, 16)


def test_a_numbered_frame():
    frame = np.rec.fromrecords([(0, 0, 0), (1, 2, 0), (2, 0, 1)])
    assert refusal(frame, rational=True).reason == Reason.AMBIGUOUS
    with pytest.raises(PolytopeError, match="count the rows"):
        RationalPolytope.from_vertices(frame)


def test_a_fraction_is_never_taken_for_rounded_data(save):
    assert "stands for 1/3" in str(refusal([0, 1 / 3], rational=True))
    assert "stands for 1/3" in str(refusal("0 <= x <= 0.333333", rational=True))
    lrs = save("V-representation\nbegin\n2 2 rational\n1 0\n1 1/250\nend\n*0.002u 0.000s\n")
    for source in ([0, Fraction(1, 250)], "[0, 1/250]", lrs):
        result, notes = load(source, rational=True)
        assert (result.volume, notes) == (Fraction(1, 250), ())
    assert "looks like rounded" in load("[0.333333, 1.333333]", rational=True).notes[-1]


@pytest.mark.parametrize(
    ("source", "differs"),
    [
        ("[-1/2, 1/2]", True),
        ("1/3*dP0", True),
        (TRAPEZOID.transform(shift=[HALF, 0]), True),
        ("[0, 1]", False),
        ("[0, 1/2]", False),
    ],
)
def test_the_note_on_counting(source, differs):
    notes = load(source, rational=True).notes
    assert any("counted from a vertex" in note for note in notes) == differs


def test_json_keeps_a_polytope_rational(save):
    text = export(polytope("[-1/2, 1/2]", rational=True), "json")
    content = json.loads(text)
    assert (content["format_version"], content["rational"], content["equations"]) == (2, True, [])
    assert dimension(save(text), 1) == 1


def random_polytope(seed):
    """Points in a lattice plane of R^N, which for some seeds is all of it."""
    draw = random.Random(seed)
    n, extra = draw.randint(1, 3), draw.randint(0, 2)
    forms = [[draw.randint(-2, 2) for _ in range(n + 1)] for _ in range(extra)]
    points = [
        [Fraction(draw.randint(-9, 9), draw.choice([1, 2, 3, 250])) for _ in range(n)]
        for _ in range(n + 3)
    ]
    return RationalPolytope.from_vertices(
        [[*(b + np.dot(a, point) for b, *a in forms), *point] for point in points]
    )


@pytest.mark.parametrize("seed", range(12))
def test_round_trips(save, seed):
    given = random_polytope(seed)
    for format in EXPORT_FORMATS:
        assert polytope(save(export(given, format)), rational=True) == given


def test_the_quick_test_agrees_with_the_construction():
    draw = random.Random(1)
    outcomes = set()
    for _ in range(150):
        rows = [[draw.randint(-2, 2) for _ in range(3)] for _ in range(draw.randint(2, 5))]
        rows += [[-a for a in row] for row in rows[: draw.randint(0, 1)]]
        try:
            outcome = RationalPolytope.from_inequalities(rows).dim
        except PolytopeError as error:
            outcome = error.reason
        assert is_rational_polytope(Description("inequalities", rows)) == (outcome in (1, 2))
        outcomes.add(outcome)
    assert outcomes == {1, 2, Reason.EMPTY, Reason.UNBOUNDED, Reason.FLAT, Reason.NOT_INTEGRAL}
