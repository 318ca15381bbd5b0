"""Coordinates with an index in brackets are read where that has one meaning."""

import pytest

import toricspec as ts
from toricspec.reading.reader import Reader

read = Reader(2, {"beta": 3}).function


@pytest.mark.parametrize("text", ["x(1)", "x(1) + x(2)", "2 y (2)", "x(0)", "exp(-x{1})"])
def test_an_index_in_round_brackets_is_ambiguous(text):
    with pytest.raises(ts.FunctionError, match="a coordinate or a product") as caught:
        read(text)
    assert caught.value.reason == "ambiguous"


def test_square_brackets_are_read_if_the_count_cannot_start_at_zero():
    assert read("x[1] + 2x[2]^2") is read("x + 2y^2")
    for text in ["x[1]", "x[0] + x[2]", "x[3]", "y[2]"]:
        with pytest.raises(ts.FunctionError, match=r"Write x1, x2 and so on\.$"):
            read(text)


def test_an_angle_with_round_brackets_is_ambiguous():
    with pytest.raises(ts.FunctionError, match="a coordinate or a product"):
        Reader(1, angles=True).function("cos(theta(2))")


@pytest.mark.parametrize(
    ("text", "product"),
    [("x(1-x)", "x*(1-x)"), ("x(1/2)", "x/2"), ("x1(2)", "2x"), ("beta(2)", "6"), ("k(2)", "2k")],
)
def test_other_brackets_are_products(text, product):
    assert read(text) is read(product)
