"""The reports that commands print are also how results show themselves in Python."""

import pickle

import numpy as np
import pytest

import toricspec as ts


def gaussian(x, y):
    return np.exp(-x * y / 10)


def test_results_show_themselves_and_print_nothing(capsys, monkeypatch):
    f = gaussian
    monkeypatch.setattr(f, "__name__", "<b>")
    results = [ts.trace("CP2", f, 20), ts.expansion("CP2", f), ts.converge("CP2", f, [10, 20])]
    assert capsys.readouterr() == ("", "")
    for result in results:
        assert "<b>(x1, x2)" in repr(result)
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    for result in results[::2]:
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    assert results[1]._repr_html_() is None
    assert results[1]._repr_latex_().startswith(r"$\operatorname{Tr}")
    assert float(results[0]) == results[0].direct
    with pytest.raises(ts.ToricspecError, match="not real"):
        float(ts.trace("CP1", "i", 1))
