"""The manual is run: each page's `python` and `console` blocks in order, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot
from support import ROOT

import toricspec as ts
from toricspec import plots

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:e-?\d+)?)")


def assert_same_output(shown, printed):
    """The same words, and the same numbers but for rounding, which differs between processors."""
    expected, found = (NUMBER.split(" ".join(text.split())) for text in (shown, printed))
    assert found[::2] == expected[::2]
    assert list(map(float, found[1::2])) == pytest.approx(
        list(map(float, expected[1::2])), rel=1e-12, abs=1e-10
    )


@pytest.mark.parametrize(
    "page",
    [PAGES[0], *(pytest.param(page, marks=pytest.mark.slow) for page in PAGES[1:])],
    ids=lambda page: page.name,
)
def test_every_command_and_snippet_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "manual"}
    for language, block in re.findall(
        r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if language == "python":
            exec(block, names)  # noqa: S102
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            result = subprocess.run(
                command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
            assert result.returncode == (2 if shown.startswith("error:") else 0), (
                f"{command}\n{result.stdout}"
            )
            if shown:
                assert_same_output(shown, result.stdout)
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)(?:#([^)]*))?\)", re.sub(r"`[^`]*`", "", page.read_text("utf-8"))
    ):
        linked = page.parent / (target or page.name)
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_everything_exported_is_in_the_manual():
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [
        name
        for name in [*ts.__all__, *plots.__all__]
        if not re.search(rf"`(plots\.)?{name}\b", manual)
    ] == []
    assert f"version: {ts.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
