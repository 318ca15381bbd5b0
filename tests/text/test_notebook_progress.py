"""The bar in a notebook, with a stand-in for IPython."""

import sys
from types import SimpleNamespace

import pytest
import rich.console

from toricspec import costs
from toricspec.text.progress import reporting


def test_the_bar_needs_no_widgets_and_is_cleared_after_an_interruption(monkeypatch):
    shown = []

    def show(bundle, raw):
        shown.append(bundle["text/plain"])

    module = SimpleNamespace(DisplayHandle=lambda: SimpleNamespace(display=show, update=show))
    monkeypatch.setitem(sys.modules, "IPython.display", module)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setattr(rich.console, "Console", lambda: SimpleNamespace(is_jupyter=True))
    monkeypatch.setattr(costs, "PROGRESS_DELAY", -1)
    with pytest.raises(KeyboardInterrupt), reporting(True) as advance:
        advance(500, 2000)
        raise KeyboardInterrupt
    assert shown == ["", "25% of 2,000 eigenvalues", ""]
