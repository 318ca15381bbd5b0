"""Every format, in every way that it may be written or saved, and why a file is refused."""

import codecs
import gzip
import json

import pytest
from format_samples import ALL, FACETS, SAMPLES, TRAPEZOID

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason
from toricspec.formats.source import load, polytope

FIRST_SAMPLES = [texts[0] for texts in SAMPLES.values()]
OTHER_SAMPLES = [
    pytest.param(text, marks=pytest.mark.slow) for _, text in ALL if text not in FIRST_SAMPLES
]


@pytest.fixture
def read(tmp_path):
    def read(content, name="sample", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(("format", "text"), ALL)
def test_each_sample_is_detected_and_read(read, format, text):
    loaded = read(text)
    assert loaded == read(text, format=format.upper())
    assert (loaded.polytope, loaded.polytope.name) == (TRAPEZOID, "sample")


@pytest.mark.parametrize("text", FIRST_SAMPLES + OTHER_SAMPLES)
def test_encodings_and_line_ends_change_nothing(read, text):
    encodings = ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be")
    saved = [
        *(text.encode(encoding) for encoding in encodings),
        codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        text.replace("−", "-").encode("cp1252"),
        *(text.replace("\n", end) for end in ("\r\n", "\r", " \n\n")),
        text.rstrip(),
        "\n" + text,
    ]
    for content in saved:
        assert read(content).polytope == TRAPEZOID, content


def test_latte_says_how_it_was_read(read):
    vertices = "4 3\n1 0 0\n2 4 0\n1 1 1\n1 0 1\n"
    assert "LattE inequalities" in read("4 3\n" + FACETS).notes[0]
    for loaded in read(vertices, "f1.vrep.latte"), read(vertices, format="latte-vertices"):
        assert loaded.polytope == TRAPEZOID
        assert "LattE vertices" in loaded.notes[0]
    with pytest.raises(PolytopeError, match=r"unbounded.*--format latte-vertices"):
        read(vertices)


def test_a_faulty_latte_file_does_not_pass_for_a_palp_simplex(read):
    text = "4 3\n0 1 0\n0 0 1\n1 0 -1\n1 1 -1\n"
    with pytest.raises(PolytopeError, match=r"unbounded.*--format palp"):
        read(text)
    assert read(text, format="palp").polytope.dim == 3


def test_a_header_that_could_be_a_point_is_not_guessed(read):
    text = "3 2\n2 2\n2 3\n3 3\n"
    with pytest.raises(PolytopeError, match=r"line 1.*--format csv or --format palp"):
        read(text)
    assert [read(text, format=format).polytope.f_vector[0] for format in ("csv", "palp")] == [4, 3]


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n0 0\n1 0\n0 1\n2 4 text\n0 2 1 0\n0 0 1 1\n3 2\n1 0\n0 1\n-1 -1\n",
        json.dumps([{"vertices": [0, 1]}, {"vertices": [[0, 0], [2, 0], [1, 1], [0, 1]]}, {}]),
        json.dumps(
            {
                "_ns": {},
                "data": [{}, {"VERTICES": [[1, 0, 0], [1, 2, 0], [1, 1, 1], [1, 0, 1]]}, {}],
            }
        ),
    ],
)
def test_collections(read, text):
    loaded = read(text, index=2)
    assert (loaded.polytope, loaded.polytope.name) == (TRAPEZOID, "sample #2")
    assert "polytope 2 of the 3" in loaded.notes[-1]
    for index, reason in [
        (None, "holds 3 polytopes"),
        (4, "from 1 to 3"),
        (0, "from 1"),
        (1.5, "integer"),
    ]:
        with pytest.raises(PolytopeError, match=reason):
            read(text, index=index)


def test_fan_polytopes(read):
    text = "2 3\n1 0 -1\n0 1 -1\n"
    assert read(text, dual=True).polytope == polytope("dP0")
    with pytest.raises(PolytopeError, match="--dual"):
        read(text)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ('{"vertices": [[0, 0],\n[1, 0] [0, 1]]}', "line 2: this is not valid JSON"),
        ('{"vertices": [[0, 0], [1, true], [0, 1]]}', "row 2 of \"vertices\": 'true' is not"),
        ('{"vertices": [[0, 0], [NaN, 0], [0, 1]]}', "'NaN' is not a finite number"),
        ('{"vertices": [0, 1.00000000000000000001]}', "never rounded"),
        ('{"vertices": [0, 1], "vertices": [0, 2]}', "twice"),
        ('{"vertices": [0, 1], "Vertices": [0, 2]}', "letter case"),
        ('{"vertices": [0, 1], "inequalities": [[0, 1], [2, -1]]}', "different polytopes"),
        ('{"vertices": [0, 1], "format_version": 3}', "version 3.*Upgrade"),
        ('{"points": [[0], [1]]}', "recover"),
        ('{"a":' * 10**5, "nested too deeply"),
        ('{"_type": "polytope::Cone<Rational>", "FACETS": [[0, 1], [1, -1]]}', "Cone"),
        ('{"_ns": {}, "VERTICES": [[1, 0], [0, 1]]}', "row 2.*unbounded"),
        ('{"FACETS": [[0, 1], [1, -1]], "AFFINE_HULL": [[0, 1]]}', "flat"),
        ('{"FACETS": [{"5": 1}, {"cols": 3}]}', "column 5"),
        ("5 3\n" + FACETS, "line 1: the header announces 5 rows, but the file has 4"),
        ("3 3\n" + FACETS, "line 1: the header announces 3 rows, but the file has 4"),
        ("4 3\n0 1 0\n0 0 1\n1 0\n2 -1 -1\n", "line 4: the row has 2 entries"),
        ("4 3\n" + FACETS + "linearity 1 5\n", "line 6.*from 1 to 4"),
        ("4 3\n" + FACETS + "linearity 1 3\n", "flat"),
        ("begin\n4 3 integer\n" + FACETS, "line 1.*no `end`"),
        ("begin\n4 3 integer\n" + FACETS + "end\nlinearity 1 1\n", "flat"),
        ("begin\n4 3 integer\n0 1\n" + FACETS + "end\n", "line 3: the row has 2 entries"),
        ("V-representation\nbegin\n2 2 integer\n1 0\n0 1\nend\n", "line 5.*unbounded"),
        (
            "begin\n3 3 real\n0 1 0\n0 0 1\n1 -0.618033988 -1\nend\n",
            "0.618033988 on line 5 looks like rounded",
        ),
        (
            "amb_space 2\npolytope 2\n0\n1\ncongruences 1\n1 0 2\n",
            "line 5: `congruences` is not supported",
        ),
        (
            "amb_space 2\nnumber_field min_poly (a^2-5) embedding [2 +/- 1]\n",
            "`number_field` is not supported",
        ),
        ("amb_space 1\nconstraints 2\n1 > 0\n1 <= 2\n", "line 3.*Strict"),
        ("amb_space 1\nconstraints 1 symbolic\nx[1] ~ 1 (2);\n", "line 3: congruences"),
        ("amb_space 2\npolytope 2\n0\n1\n2\n", "line 5: the number 2 is left over"),
        ("amb_space 2\npolytope 2\n0\n3\ninequalities 1\n1 -1\n", "together"),
        ("amb_space 2\ncone 2\n1 0\n0 1\n", "grading"),
        ("amb_space 2\ncone 2\n1 0\n0 1\ntotal_degree\n", "unit vector"),
        ("amb_space 1\nvertices 1\n0 1\ncone 1\n1\n", "unbounded"),
        ("0,0\n1,\n0,1\n1,1\n", "line 2: the row has 1 entry"),
        ("#DIV/0!,0\n1,0\n0,1\n1,1\n", "line 1: '#DIV/0!' is not"),
        ("0,0\n#N/A,0\n0,1\n1,1\n", "line 2: '#N/A' is not"),
        ("x,y\n,0\n1,0\n0,1\n1,1\n", "line 2: a number is missing"),
        ("A,0,0\nB,1,0\nC,0,1\nTotal,1,1\n", "line 4.*summary"),
        ("O,0\n1,0\n0,1\n1,1\n", "line 1: 'O' is not"),
        ("nan,nan\n1,0\n0,1\n1,1\n", "line 1: 'nan' is not"),
        ("0,0\n1,0\nabc,def\n0,1\n1,1\n", "line 3: 'abc' is not"),
        ("0,0,pi\n1,0,pi\n0,1,pi\n", "line 1: 'pi' is not"),
        ("0,0\n1/0,0\n0,1\n", "line 2: '1/0' is not"),
        ("0;0\n1,000;0\n0;1,000\n", "line 2.*thousands"),
        ("0,5;0\n1.5;0\n0,5;1\n", "decimal points too"),
        ("b,x1,x2\n0,1,0\n0,0,1\n1,-1,-1\n", "'b' may or may not be a coordinate"),
        ("x,y\n0,5,0\n1,5,0\n0,5,1\n", "line 1: the header names 2 coordinates"),
        ("0,0\n1,2\n2,0\n", "not smooth"),
        ("just words\n", "no row of numbers"),
        ("# nothing\n", "no row of numbers"),
        ('<?xml version="1.0"?>', "XML"),
        (b"PK\x03\x04\x14\0", "spreadsheet"),
        (gzip.compress(b"0\n1\n", mtime=0), "compressed"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_give_the_file_and_the_cause(read, content, reason):
    with pytest.raises(PolytopeError, match=f"sample'.*{reason}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "reason", "remedy"),
    [
        ("5 3\n" + FACETS, Reason.UNREADABLE, "Correct one of them."),
        ("amb_space 1\nvertices 1\n0 1\ncone 1\n1\n", Reason.UNBOUNDED, "Remove it."),
        ("3 2\n2 2\n2 3\n3 3\n", Reason.AMBIGUOUS, "Add --format csv or --format palp."),
        ('{"vertices": [0, 1], "format_version": 3}', Reason.UNSUPPORTED, "Upgrade toricspec."),
        ("0 < x <= 1\n", Reason.UNSUPPORTED, "Write <= or >=."),
    ],
)
def test_refusals_carry_a_reason_and_a_remedy(read, content, reason, remedy):
    with pytest.raises(PolytopeError) as caught:
        read(content)
    error = caught.value
    assert (error.reason, error.remedy) == (reason, remedy)
    assert str(error) == f"{error.cause} {remedy}"


def test_unknown_format(read):
    with pytest.raises(PolytopeError, match="Did you mean normaliz"):
        read("0\n1\n", format="normalize")


@pytest.mark.parametrize(
    "text",
    [
        "1000000000 3\n" + FACETS,
        "4 1000000000\n" + FACETS,
        "begin\n1000000000 3 integer\nend\n",
        "amb_space 1000000000\nnonnegative\n",
        "amb_space 3\ncone 1000000000 sparse\n",
        '{"FACETS": [{"0": 1}, {"cols": 1000000000}]}',
        '{"vertices": [0, 1e999999999]}',
        '{"vertices": [0, ' + "9" * 5000 + "]}",
        "0\n1e-999999999\n",
        "a," * 2000 + "1\n",
        "begin\n1 2 integer\n1 1\nend\n" + "incidence\n" * 10_001,
        "\n" * limits.FILE_LINES + "0\n1\n",
        "0" * (limits.FILE_BYTES + 1),
    ],
    ids=lambda text: repr(text[:30]),
)
def test_sizes_beyond_the_limits(read, text):
    with pytest.raises(LimitError, match="limit"):
        read(text)
