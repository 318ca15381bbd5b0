"""Spectra are written without loss, and read as people save them."""

import json

import numpy as np
import pytest
from format_samples import SPECTRUM, SPECTRUM_SAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from toricspec.errors import ToricspecError
from toricspec.formats.spectrum import read_spectrum, spectrum_csv


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "sample").write_bytes(text.encode(encoding))
        return read_spectrum(tmp_path / "sample")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SPECTRUM_SAMPLES)
def test_ways_to_save_one_spectrum(read, text, encoding):
    assert read(text, encoding).tolist() == SPECTRUM


@pytest.mark.parametrize(
    "text", ["x1\n0\n1.5\n", "x1\n0,0\n1,5\n", "0\n1.5", '{"points": [0, 1.5]}']
)
def test_one_coordinate_keeps_its_axis(read, text):
    assert read(text).tolist() == [[0], [1.5]]


@pytest.mark.parametrize("examples", [25, pytest.param(100, marks=pytest.mark.slow)])
def test_round_trip_is_exact(read, examples):
    finite = st.floats(allow_nan=False, allow_infinity=False)

    @settings(max_examples=examples)
    @given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=finite))
    def check(points):
        text = spectrum_csv(points)
        for saved in (text, "# a comment\n" + text, json.dumps({"points": points.tolist()})):
            assert np.array_equal(read(saved), points)

    check()


def test_round_trip_over_several_blocks(read):
    points = np.indices((300, 300)).reshape(2, -1).T * 2 * np.pi / 299
    assert np.array_equal(read(spectrum_csv(points)), points)


@pytest.mark.parametrize(
    "options", [{}, {"delimiter": ",", "header": "x,y"}, {"header": "a b", "comments": ""}]
)
def test_savetxt(tmp_path, options):
    points = np.array(SPECTRUM) * np.pi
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
