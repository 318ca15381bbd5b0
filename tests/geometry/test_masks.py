"""Masks against Python's own sets."""

import numpy as np
import pytest

from toricspec.geometry import masks

SETS = [{0, 3, 64, 199}, {3, 64, 70}, {0, 3, 70, 199}]


@pytest.mark.parametrize("numbers", SETS)
def test_a_mask_keeps_its_members(numbers):
    mask = masks.from_members(numbers)
    assert mask == masks.from_flags(np.isin(np.arange(200), list(numbers)))
    assert list(masks.members(mask)) == sorted(numbers)
    assert (masks.first(mask), masks.last(mask)) == (min(numbers), max(numbers))
    assert masks.size(mask) == len(numbers)


def test_subsets_and_intersections():
    sets = [masks.from_members(numbers) for numbers in SETS]
    assert masks.is_inside_any(masks.from_members({64, 70}), sets)
    assert not masks.is_inside_any(masks.from_members({0, 64, 70}), sets)
    found = masks.intersections_without_one(sets, masks.everything(200))
    assert [set(masks.members(mask)) for mask in found] == [{3, 70}, {0, 3, 199}, {3, 64}]


def test_exchanging_one_member():
    (found,) = masks.with_one_exchanged(np.array([[1, 99]]), np.array([[70, 2]]), 100)
    assert [set(masks.members(mask)) for mask in found] == [{70, 99}, {1, 2}]
