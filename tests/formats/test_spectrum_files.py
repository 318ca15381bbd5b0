"""Spectra are written without loss, and read as people save them."""

import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from toricspec.errors import ToricspecError
from toricspec.formats.spectrum import read_spectrum, spectrum_csv

QUICK = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
POINTS = [[0, 0], [0, 3.25], [-0.5, 0]]
SAMPLES = [
    "x1,x2\n0.0,0.0\n0.0,3.25\n-0.5,0.0\n",
    "0 0\n0 13/4\n-5e-1 0",
    "Joint spectrum\nk,2\n\nT1,T2\n0,0\n0,3.25\n\n-.5,0\n",
    "Spektrum für k = 2;\r\nx;y\r\n0;0\r\n0;3,25\r\n−0,5;0\r\n;\r\n",
    "0,0 0,0\n0,0 3,25\n-0,5 0,0\n",
    ",x1,x2\n0,0,0\n1,0,3.25\n2,-0.5,0\n",
    "0,1\n0.0,0.0\n0.0,3.25\n-0.5,0.0\n",
    "1\t0\t0\n2\t0\t3.25\n3\t-0.5\t0\n",
    "# x2 x1\n0 0\n3.25 0\n0 -0.5\n",
    "x1,x2,state\n0,0,ground\n0,3.25,\n-0.5,0,low\n",
    '{"k": 2, "Points": [[0, 0], [0, 3.25], ["-1/2", 0]]}',
    "[[0, 0], [0, 3.25], [-0.5, 0]]",
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "sample").write_bytes(text.encode(encoding))
        return read_spectrum(tmp_path / "sample")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SAMPLES)
def test_ways_to_save_one_spectrum(read, text, encoding):
    assert read(text, encoding).tolist() == POINTS


@pytest.mark.parametrize(
    "text", ["x1\n0\n1.5\n", "x1\n0,0\n1,5\n", "0\n1.5", '{"points": [0, 1.5]}']
)
def test_one_coordinate_keeps_its_axis(read, text):
    assert read(text).tolist() == [[0], [1.5]]


@QUICK
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2),
        elements=st.floats(allow_nan=False, allow_infinity=False),
    )
)
def test_round_trip_is_exact(read, points):
    text = spectrum_csv(points)
    for saved in (text, "# a comment\n" + text, json.dumps({"points": points.tolist()})):
        assert np.array_equal(read(saved), points)


def test_round_trip_over_several_blocks(read):
    points = np.indices((300, 300)).reshape(2, -1).T * 2 * np.pi / 299
    assert np.array_equal(read(spectrum_csv(points)), points)


@pytest.mark.parametrize(
    "options", [{}, {"delimiter": ",", "header": "x,y"}, {"header": "a b", "comments": ""}]
)
def test_savetxt(tmp_path, options):
    points = np.array(POINTS) * np.pi
    np.savetxt(tmp_path / "out", points, **options)
    assert np.array_equal(read_spectrum(tmp_path / "out"), points)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x1,x2\n0,0\n1,nan\n2,0\n", "line 3: 'nan'"),
        ("x1,x2\n0,0\n1,1e999999999\n", "line 3: '1e999999999'"),
        ("x1,x2\n0,0\n1,1\n2\n", "line 4: the row has 1 entry"),
        ("x1,x2\n", "no row of numbers"),
        ("0,0\n1,0\n2,1\n", "may be a coordinate or count the rows"),
        ("x1,x2,weight\n0,0,1\n0,1,1\n", "'weight'"),
        ('{"points": [[0, 0], [1]]}', "point 2"),
        ('{"points": [[0, {"re": 1, "im": 1}]]}', "point 1"),
        ('{"points": null}', "no points"),
        ("[" * 10**5, "nested"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(read, text, reason):
    with pytest.raises(ToricspecError, match=f"sample'.*{reason}"):
        read(text)


@settings(QUICK, max_examples=300)
@given(st.sampled_from(SAMPLES), st.data())
def test_damaged_files_give_finite_points_or_a_refusal(read, text, data):
    words = re.findall(r"\w+|\W", text)
    pieces = st.sampled_from(
        ["", "inf", "1e999", "1/0", "x1", "null", "[]", "²", *'\n\t ,;."[]{}#|\x0c\0', *words]
    )
    for at in data.draw(st.lists(st.integers(0, len(words) - 1), min_size=1, max_size=4)):
        words[at] = data.draw(pieces)
    try:
        points = read("".join(words))
    except ToricspecError as error:
        assert "sample'" in str(error)
    else:
        assert points.ndim == 2 and points.size and np.isfinite(points).all()
