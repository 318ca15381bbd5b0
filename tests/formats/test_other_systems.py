"""What other systems print, headings above rows, and the options of cdd, lrs and Normaliz."""

import numpy as np
import pytest
from format_samples import FACETS, TRAPEZOID

import toricspec as ts
from toricspec import limits
from toricspec.errors import AccuracyWarning, LimitError, PolytopeError, Reason
from toricspec.formats.source import load, polytope
from toricspec.formats.spectrum import read_spectrum

POINTS = [(0, 0), (2, 0), (1, 1), (0, 1)]
ROWS = "0 0\n2 0\n1 1\n0 1\n"
# lrs 7.1 and cddlib 0.94m were run on the files that are made from these two.
TRIANGLE = "begin\n3 3 integer\n1 1 0\n1 0 1\n2 -1 -1\nend\n"
CORNERS = "begin\n3 3 integer\n1 0 0\n1 1 0\n1 0 1\nend\n"


@pytest.fixture
def read(tmp_path):
    def read(text, reader=load, **options):
        (tmp_path / "sample").write_text(text, "utf-8")
        return reader(tmp_path / "sample", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "(A vertex at (0, 0),\n A vertex at (2, 0),\n A vertex at (1, 1),\n A vertex at (0, 1))",
        "(An inequality (1, 0) x + 0 >= 0,\n An inequality (0, 1) x + 0 >= 0,\n"
        " An inequality (0, -1) x + 1 >= 0,\n An inequality (-1, -1) x + 2 >= 0)",
        "M(0, 0),\nM(2, 0),\nM(1, 1),\nM(0, 1)\nin 2-d lattice M",
        "| 0 2 1 0 |\n| 0 0 1 1 |",
        "o3 = | 0 2 1 0 |\n     | 0 0 1 1 |\n\n              2       4\no3 : Matrix QQ  <-- QQ",
        "convexHull matrix {{0,2,1,0},{0,0,1,1}}",
        "4-element SubObjectIterator{PointVector{QQFieldElem}}:\n"
        " [0, 0]\n [4//2, 0]\n [1, 1]\n [0, 1]",
        "4-element SubObjectIterator{AffineHalfspace{QQFieldElem}} over the halfspaces of R^2 "
        "described by:\n-x_1 <= 0\n-x_2 <= 0\n1//2*x_2 <= 1//2\nx_1 + x_2 <= 2",
        "-x₁ ≦ 0\n-x₂ ≦ 0\nx₂ ≦ 1\nx₁ + x₂ ≦ 2",
        "4×2 Matrix{Rational{Int64}}:\n 0//1  0//1\n 2//1  0//1\n 1//1  1//1\n 0//1  1//1",
        "convex_hull([0 0; 2 0; 1 1; 0 1])",
        repr(np.array(POINTS)),
        repr(np.array(POINTS, dtype=np.float32)),
        repr(list(np.array(POINTS))),
        "[(np.int64(0), np.int64(0)), (np.float64(2.0), 0), (Fraction(2, 2), 1), (0, 1)]",
        "Matrix([\n[0, 0],\n[2, 0],\n[1, 1],\n[0, 1]])",
        "conv{(0,0),(2,0),(1,1),(0,1)}",
        r"$P = \operatorname{conv}\{(0,0),(2,0),(1,1),(0,1)\}$",
        "vertices: (0,0), (2,0), (1,1), (0,1)",
        "(0,0), (2,0)\n(1,1), (0,1)",
    ],
)
def test_printed_forms_inline_and_in_a_file(read, text):
    assert polytope(text) == TRAPEZOID
    assert read(text + "\n").polytope == TRAPEZOID


@pytest.mark.parametrize("text", ["[0,1]^2 x [0,2]", "[0,1]² × [0,2]", "[0,1]^{2} x [0,2]^1"])
def test_powers_of_intervals(text):
    assert polytope(text) == polytope("CP1 x CP1 x 2*CP1")


@pytest.mark.parametrize(
    ("text", "reason", "words"),
    [
        ("(A vertex at (0, 0), A ray in the direction (1, 0))", Reason.UNBOUNDED, "a ray"),
        ("An inequality (1, 0) x >= 0, An inequality (-1, 0) x + 1 >= 0", Reason.UNBOUNDED, ""),
        ("0 <= x + 0*y <= 1", Reason.UNBOUNDED, ""),
        ("| 0 2 1 0 |\n| 0 0 1 |", Reason.UNREADABLE, "not equally long"),
        ("x(1)>=0, x(2)>=0, x(1)+x(2)<=3", Reason.AMBIGUOUS, "x1"),
        ("x0>=0, x1>=0, x0+x1<=1", Reason.UNREADABLE, "counted from 1"),
        ("0 <= x, y <= 1", Reason.AMBIGUOUS, "write 0 <= x <= 1, 0 <= y <= 1"),
        ("{1 ≥ x1, x2 ≥ 0}", Reason.AMBIGUOUS, "only one bound each"),
    ],
)
def test_the_real_cause_is_named(text, reason, words):
    with pytest.raises(PolytopeError) as caught:
        polytope(text)
    assert caught.value.reason == reason
    assert words in str(caught.value)


@pytest.mark.parametrize("text", ["[0,1]^999999999", "0 <= x51 <= 1"])
def test_too_many_coordinates(text):
    with pytest.raises(LimitError, match="dimension"):
        polytope(text)


def test_bounds_that_could_be_shared_get_a_note():
    triangle, (note,) = load("0 <= x, y <= 1, x <= y")
    assert triangle == polytope([(0, 0), (0, 1), (1, 1)])
    assert "one bound each" in note
    assert load("0 <= x\ny <= 1\nx <= y") == (triangle, ())


@pytest.mark.parametrize(
    "text",
    [
        "[[0,0],[1,0],[0,1]]\n[[0,0],[2,0],[1,1],[0,1]]\n",
        "[[[0,0],[1,0],[0,1]],\n[[0,0],[2,0],[1,1],[0,1]]]\n",
        "{{0,0},{1,0},{0,1}}\n{{0,0},{2,0},{1,1},{0,1}}\n",
        "conv{(0,0),(1,0),(0,1)}\nconv{(0,0),(2,0),(1,1),(0,1)}\n",
        "(0,0),(1,0),(0,1)\n(0,0),(2,0),(1,1),(0,1)\n",
    ],
)
def test_one_list_on_each_line_is_a_collection(read, text):
    assert read(text, index=1).polytope == polytope("CP2")
    assert read(text, index=2).polytope == TRAPEZOID
    with pytest.raises(PolytopeError, match="holds 2 polytopes"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "vertices: " + ROWS,
        "Points = " + ROWS.replace(" ", ","),
        "VERTICES\n1 0 0\n1 2 0\n1 1 1\n1 0 1\n",
        "FACETS\n" + FACETS,
        "# inequalities\n" + FACETS,
        "Inequalities: " + FACETS,
        "b,a1,a2\n" + FACETS.replace(" ", ","),
        "# b a1 a2\n" + FACETS,
        "b a2 a1\n0 0 1\n0 1 0\n1 -1 0\n2 -1 -1\n",
        '"b" "a1" "a2"\n"1" 0 1 0\n"2" 0 0 1\n"3" 1 0 -1\n"4" 2 -1 -1\n',
        ",a,b\n7,0,0\n3,2,0\n9,1,1\n4,0,1\n",
    ],
)
def test_headings_say_what_the_rows_are(read, text):
    assert read(text).polytope == TRAPEZOID


@pytest.mark.parametrize(
    "text",
    [
        "corners: " + ROWS,
        "vertices: 0\n1\n2\n",
        "Facets of the trapezoid\n" + FACETS,
        "a1,a2,b\n-1,0,0\n0,-1,0\n1,1,1\n",
        "VERTICES\n4 3\n1 1 0\n1 0 1\n1 -1 0\n1 0 -1\n",
        "H-representation\n" + CORNERS + "hull\n",
        TRIANGLE + "V-representation\n",
    ],
)
def test_doubtful_headings_are_refused(read, text):
    with pytest.raises(PolytopeError) as caught:
        read(text)
    assert caught.value.reason == Reason.AMBIGUOUS


@pytest.mark.parametrize(
    "rest", [ROWS, "4 3\n" + FACETS, "2 4\n0 2 1 0\n0 0 1 1\n", f"begin\n4 3 integer\n{FACETS}end"]
)
def test_a_skipped_line_with_numbers_gets_a_note(read, rest):
    assert any("line 1, 'and 5 5 too'" in note for note in read("and 5 5 too\n" + rest).notes)
    assert not any("Skipped" in note for note in read("The surface F1\n" + rest).notes)


def test_headings_of_a_spectrum(read):
    assert read("points: 0 0.5\n1 0.5\n3 1\n", read_spectrum).shape == (3, 2)
    with pytest.warns(AccuracyWarning, match="skipped line 1"):
        read("and 2 3 too\nx y\n0 0.5\n1 0.5\n", read_spectrum)
    with pytest.raises(ts.ToricspecError, match="inequalities"):
        read("FACETS\n" + FACETS, read_spectrum)


def test_nonnegative_counts_only_before_begin(read):
    assert ts.dimension(read("nonnegative\n" + TRIANGLE).polytope, 1) == 6
    ignored, notes = read(TRIANGLE + "nonnegative\n")
    assert ts.dimension(ignored, 1) == 15
    assert "Ignored `nonnegative`" in notes[0]


@pytest.mark.parametrize(
    "text",
    [
        CORNERS + "hull\n",
        "hull\n" + CORNERS,
        "triangle V-representation\n" + CORNERS,
        "V-representation\n" + CORNERS + "maximize\n0 1 1\nprintcobasis 2\nMade by hand.\n",
    ],
)
def test_ways_to_say_that_cdd_rows_are_points(read, text):
    assert read(text).polytope == polytope("CP2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TRIANGLE + "project 1 1\n", "`project` is not supported"),
        (TRIANGLE + "voronoi\n", "`voronoi` is not supported"),
        (TRIANGLE + "shift 1 1\n", "`shift` is not supported"),
        ("nonegative\n" + TRIANGLE, "Did you mean nonnegative"),
        ("linearity\n1 1\n" + TRIANGLE, "has no list"),
        ("triangle linearity 1 1\n" + TRIANGLE, "flat"),
        ("b,a1,a2\n0,0,\n1,0,\n0,1,\n", "the header names 3 columns"),
        (TRIANGLE + "0 1 0\n", "line 7.*after `end`"),
        ('{"inequalities": [[0, 1], [1, -1]], "equations": [[0, 1]]}', "flat"),
        ("amb_space 2\ncone 1 sparse\n2..1:1;\n", "line 3: the range 2..1 is empty"),
        ("amb_space 2\ncone 1 sparse\n1..3:1;\n", "no coordinate 3"),
        ("amb_space 3\npolytope transpose [[0,1,0],[0,0]]\n", "2 entries, but should have 3"),
        ("amb_space 4\npolytope transpose [[0,1,0],[0,0,1]]\n", "2 rows, but should have 3"),
        ("amb_space 2\npolytope 2\n0\n/* a\n1\n", "line 4: a comment is never closed"),
        ("amb_space 2\n/* a\nb */ polytope 2\n0\n?\n", r"line 5: '\?' is not"),
    ],
)
def test_refusals_of_options_and_syntax(read, text, words):
    with pytest.raises(PolytopeError, match=words):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "amb_space 2\ninequalities unit_matrix\ninhom_inequalities 2 sparse\n"
        "1..2:-1 3:2;\n2 : -1 3:1;\n",
        "amb_space 3\npolytope transpose [[0,2,1,0],[0,0,1,1]]\n",
        "amb_space auto\npolytope transpose [[0,2,1,0],[0,0,1,1]]\n",
        "amb_space 3\npolytope transpose 4 sparse\n2:2 3:1;\n3..4:1;\n",
        "amb_space 3\n/* a\n# b */\npolytope 4\n" + ROWS,
        "/* a\n// b */ amb_space 3\n/* see #2 */ polytope 4\n" + ROWS,
        "# not /* a comment\namb_space 3\npolytope 4\n" + ROWS,
    ],
)
def test_normaliz_syntax(read, text):
    assert read(text).polytope == TRAPEZOID


def test_a_long_spectrum_that_is_cut_short_is_not_blamed_for_its_size(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_LINES", 3)
    with pytest.raises(ts.ToricspecError, match="line 6: the row has 1 entry"):
        read("x1,x2\n" + ROWS.replace(" ", ",") + "0.", read_spectrum)
