"""Damaged files and texts give a result or a refusal, and never any other exception."""

import re

import numpy as np
import pytest
from format_samples import ALL, SPECTRUM_SAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

from toricspec.errors import ToricspecError
from toricspec.formats.source import FORMATS, load, polytope
from toricspec.formats.spectrum import read_spectrum

NUMBERS = ["0", "-1", "3", "1/0", "1e999999999", "1000000000", "0.3333", "nan", "null", "²", "٣"]
WORDS = ["x", "pi", "[]", "{}", "begin", "end", "linearity", "auto", "/*", "<=", "\ud800"]
PIECES = ["", *NUMBERS, *WORDS, *'\n\t ,;"[]{}()#*|\x0c\x1c\0']
TEXT_PIECES = [*PIECES, "(0,0)", "(1,0)", "[0,1]", "x>=0", "y", ">=", "+", "^", "CP2"]
SPECTRUM_PIECES = ["", "inf", "1e999", "1/0", "x1", "null", "[]", "²", *'\n\t ,;."[]{}#|\x0c\0']

few_and_many = pytest.mark.parametrize("examples", [40, pytest.param(300, marks=pytest.mark.slow)])


@st.composite
def damaged_polytope_files(draw):
    format, text = draw(st.sampled_from(ALL))
    words = re.findall(r"\w+|\W", text)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(words)))
        length = draw(st.sampled_from([0, 1, 1, 1, 2, 6, 99]))
        words[start : start + length] = [draw(st.sampled_from(PIECES + words))]
    content = "".join(words).encode(errors="surrogatepass")
    return content, draw(st.sampled_from([None, None, format]))


@st.composite
def damaged_spectra(draw):
    words = re.findall(r"\w+|\W", draw(st.sampled_from(SPECTRUM_SAMPLES)))
    pieces = st.sampled_from(SPECTRUM_PIECES + words)
    for at in draw(st.lists(st.integers(0, len(words) - 1), min_size=1, max_size=4)):
        words[at] = draw(pieces)
    return "".join(words).encode()


@few_and_many
def test_polytope_files(tmp_path, examples):
    noise = st.tuples(st.binary(max_size=30), st.sampled_from(list(FORMATS)))

    @settings(max_examples=examples)
    @given(damaged_polytope_files() | noise, st.booleans())
    def check(case, dual):
        content, format = case
        (tmp_path / "sample").write_bytes(content)
        try:
            assert load(tmp_path / "sample", format=format, dual=dual).polytope.volume > 0
        except ToricspecError as error:
            assert "sample'" in str(error)

    check()


@few_and_many
def test_polytope_texts(examples):
    @settings(max_examples=examples)
    @given(st.lists(st.sampled_from(TEXT_PIECES), max_size=9))
    def check(pieces):
        try:
            assert polytope("".join(pieces)).volume > 0
        except ToricspecError as error:
            assert str(error).isprintable()

    check()


@pytest.mark.filterwarnings("ignore::toricspec.errors.AccuracyWarning")  # of a skipped title
@few_and_many
def test_spectra(tmp_path, examples):
    @settings(max_examples=examples)
    @given(damaged_spectra())
    def check(content):
        (tmp_path / "sample").write_bytes(content)
        try:
            points = read_spectrum(tmp_path / "sample")
        except ToricspecError as error:
            assert "sample'" in str(error)
        else:
            assert points.ndim == 2 and points.size and np.isfinite(points).all()

    check()
