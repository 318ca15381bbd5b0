"""A refusal stops as soon as no other labelling could tell more."""

import math

import numpy as np
import pytest
from sample_spectra import noisy, slow, toeplitz

from toricspec.errors import ToricspecError
from toricspec.recovery import labelling, recover


@pytest.mark.parametrize(
    ("name", "k", "most_growths"),
    [("CP2", 45, 1), *slow(("Hirzebruch(20)", 12, 2), ("Hirzebruch(8)", 16, 2), ("dP3", 22, 1))],
)
@pytest.mark.parametrize("row", [500, *slow(0, 3, -1)])
def test_a_missing_point_among_many(name, k, most_growths, row, monkeypatch):
    growths, run = [], labelling._Growth.run

    def counted(self, patience):
        growths.append(patience)
        return run(self, patience)

    monkeypatch.setattr(labelling._Growth, "run", counted)
    x = toeplitz(name, k)
    with pytest.raises(ToricspecError, match=r"^a point is missing") as caught:
        recover(np.delete(noisy(x, 0.02), row, axis=0), k, units="lattice")
    assert len(growths) <= most_growths
    if row == 500:
        place = str(caught.value).partition("(")[2].partition(")")[0]
        assert math.dist(map(float, place.split(",")), x[row]) < 0.3 / k
