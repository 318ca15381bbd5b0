"""Figures at several levels: fixed axes, the page, the GIF, and what is refused."""

import dataclasses
import html
import io
import re
import shutil
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.animation import HTMLWriter
from PIL import Image

import toricspec as ts
from toricspec import plots
from toricspec.cautions import caution, collected
from toricspec.operators.several_levels import at_each_level

NAME = "</title></script><img src=x> $a_$ & \"b\" 'c' {0} \\1 é"
THIRDS = ts.polytope("(1/3,1/3),(2/3,1/3),(1/3,3/5)", rational=True)
OFFLINE = "--disable-background-networking --disable-component-update --disable-sync --disable-quic"


def watch(monkeypatch):
    """A list that gets what each frame shows, once it is drawn."""
    seen, grab = [], HTMLWriter.grab_frame

    def spy(writer, **options):
        grab(writer, **options)
        (ax,) = [ax for ax in writer.fig.axes if ax.get_visible()]
        solid = ax.get_proj().tolist() if ax.name == "3d" else None
        colours = [part.get_clim() for part in ax.collections if part.colorbar]
        seen.append(
            SimpleNamespace(
                view=(ax.get_xlim(), ax.get_ylim(), ax.bbox.bounds, solid, colours),
                data=ax.dataLim.frozen(),
                whole=ax.get_tightbbox().transformed(writer.fig.transFigure.inverted()),
                label=writer.fig.get_suptitle(),
                title=ax.get_title(),
                xlabel=ax.get_xlabel(),
                notes=[text.get_text() for text in ax.texts],
            )
        )

    monkeypatch.setattr(HTMLWriter, "grab_frame", spy)
    return seen


@pytest.fixture(scope="module")
def named():
    """A slider of a polytope with an awkward name, made under settings that would spoil it."""
    shape = dataclasses.replace(ts.polytope("CP2"), name=NAME)
    settings = {
        "animation.embed_limit": 0.001,
        "animation.frame_format": "svg",
        "savefig.bbox": "tight",
        "figure.constrained_layout.use": True,
    }
    steps, windows = [], pyplot.get_fignums()
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context(settings):
        seen = watch(patch)
        slider = plots.slider(
            plots.spectrum, shape, [4, 1, 4], g="3*x, 1", progress=lambda *step: steps.append(step)
        )
    assert pyplot.get_fignums() == windows  # or else Jupyter would show a figure beside it
    return SimpleNamespace(slider=slider, seen=seen, steps=steps)


def test_the_axes_stand_still_and_hold_every_level(named):
    first, last = named.seen
    assert (first.label, last.label) == ("k = 1", "k = 4")
    assert first.view == last.view
    assert first.view[0][1] > 4 * 2 * np.pi > last.data.x1  # x + 3x/k, at its largest
    assert named.steps == sorted(named.steps) and named.steps[-1] == (2, 2)


def test_the_page_is_whole_and_users_text_stays_text(named, tmp_path):
    plots.save(named.slider, tmp_path / "page.HTML")
    page = (tmp_path / "page.HTML").read_text("utf-8")
    assert page.startswith("<!DOCTYPE html>") and '<meta charset="utf-8">' in page
    assert page.count("data:image/png") == 2
    assert re.findall(r'\b(?:href|src)="(?!data:)|https?:|url\(', page) == []
    title = html.unescape(re.search("<title>(.*?)</title>", page)[1])
    assert title == f"{NAME}: joint spectrum at k = 1, 4"
    assert page.count("<img") == 1
    assert r"\$a_\$" in named.seen[0].title


def test_each_display_has_names_of_its_own(named):
    first, second = (set(re.findall(r' id="(\w+)"', named.slider._repr_html_())) for _ in "12")
    assert first and not first & second


def test_the_gif_has_a_frame_for_each_level(named, tmp_path):
    plots.save(named.slider, tmp_path / "film.gif")
    with Image.open(io.BytesIO((tmp_path / "film.gif").read_bytes())) as film:
        assert (film.n_frames, film.size) == (2, (960, 780))
        assert np.asarray(film.convert("L"))[:60].min() < 50  # k is at the top


def test_a_slider_and_a_figure_each_have_their_own_files(named, tmp_path):
    with pytest.raises(ts.ToricspecError, match=r"End its name in \.html"):
        plots.save(named.slider, tmp_path / "slider.png")
    with pytest.raises(ts.ToricspecError, match="a single figure"):
        plots.save(plots.canvas.blank()[0], tmp_path / "figure.html")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("plot", "k", "options", "message"),
    [
        (plots.polytope, 30, {}, "at least two levels"),
        (plots.polytope, [], {}, "at least two levels"),
        (plots.polytope, range(1, 102), {}, "levels is 101, above the limit of 100"),
        (plots.polytope, [1, 2000], {}, "points to draw is 2,003,001"),
        (plots.spectrum, "900..910", {}, "at all levels together"),
        (plots.spectrum, "1..3", {"points": np.zeros((3, 2))}, "points of every level"),
        (plots.spectrum, "1..3", {"ax": None}, "its own axes"),
        (plots.spectrum, "1..3", {"symbol": "x"}, "cannot call spectrum"),
        (plots.histogram, "1..3", {}, "symbol"),
        (plots.state, "2..4", {"point": ["1/2", 0]}, "level 3. Use multiples of 2"),
        ("spectrum", "1..3", {}, "needs the function"),
    ],
)
def test_refusals(plot, k, options, message):
    with pytest.raises(ts.ToricspecError, match=message):
        plots.slider(plot, "CP2", k, **options)


def test_the_extreme_levels_go_first_and_a_refusal_names_its_level():
    order = []

    def work(k):
        order.append(k)
        if k == 3:
            raise ts.FunctionError("it fails.", "Mend it.", reason="not_finite")

    with pytest.raises(ts.FunctionError, match=r"^at k = 3, it fails\. Mend it\.$") as refusal:
        at_each_level(work, [1, 2, 3, 4, 5])
    assert (order, refusal.value.reason) == ([5, 1, 4, 3], "not_finite")


def test_each_warning_is_given_once():
    def work(k):
        caution("nothing uses a1.")
        caution("nothing uses a2.")
        if k > 1:
            caution(f"it moves by {10.0**-k:.1g}.")

    with collected() as warnings:
        at_each_level(work, [1, 2, 3, 4, 5])
    assert warnings == [
        "nothing uses a1.",
        "nothing uses a2.",
        "at k = 5, it moves by 1e-05. There is a like warning at k = 2..4.",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plot", "polytope", "k", "options"),
    [
        (plots.polytope, "CP3", [1, 5], {}),
        (plots.spectrum, "cube(3)", [1, 4], {"g": "x, 0, 9", "half_form": True}),
        (plots.spectrum, "CP1", [1, 9], {"g": "toeplitz"}),
        (plots.spectrum, THIRDS, [1, 15], {}),
        (plots.histogram, "CP1", [1, 9], {"symbol": "k*Z"}),
        (plots.state, "F1", [4, 40], {"point": ["1/2", "1/4"]}),
    ],
    ids=["solid", "displaced solid", "line", "empty level", "histogram", "state"],
)
def test_nothing_moves_or_leaves_the_picture(monkeypatch, plot, polytope, k, options):
    seen = watch(monkeypatch)
    plots.slider(plot, polytope, k, **options)
    assert seen[0].view == seen[1].view
    for frame in seen:
        assert frame.whole.min.min() >= 0 and frame.whole.max.max() <= 1


@pytest.mark.slow
def test_a_complex_symbol_stays_in_the_plane_where_its_operator_is_hermitian(monkeypatch):
    symbol, seen = "(X + I*Y)^2 + Z", watch(monkeypatch)
    assert not np.iscomplexobj(ts.eigenvalues(ts.toeplitz("CP1", symbol, 1)))
    plots.slider(plots.histogram, "CP1", [1, 4], symbol=symbol)
    assert [frame.xlabel for frame in seen] == ["real part"] * 2
    assert seen[0].view == seen[1].view


@pytest.mark.slow
def test_a_tall_bar_of_a_low_level_does_not_flatten_the_others(monkeypatch):
    seen = watch(monkeypatch)
    plots.slider(plots.histogram, "CP1", [1, 20], symbol="X*Z")  # T_1 is zero
    assert [frame.notes for frame in seen] == [["cut off: the density reaches 10"], []]
    assert seen[1].data.y1 < seen[1].view[1][1] < 1.5 * seen[1].data.y1


@pytest.mark.slow
def test_in_a_browser(named, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if shutil.which("chromium") is None:
        pytest.skip("chromium is not installed")
    alone, notebook = tmp_path / "alone.html", tmp_path / "notebook.html"
    plots.save(named.slider, alone)
    notebook.write_text(named.slider._repr_html_() + named.slider._repr_html_(), "utf-8")
    requests, faults = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=OFFLINE.split()
        )
        page = browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))

        def pictures():
            page.wait_for_function("[...document.images].every(image => image.naturalWidth)")
            return page.evaluate("[...document.images].map(image => image.src)")

        page.goto(alone.as_uri())
        (first,) = pictures()
        assert page.title().startswith(NAME)
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        page.keyboard.press("ArrowRight")
        (last,) = pictures()
        assert last != first
        page.get_by_role("button", name="First frame").click()
        assert pictures() == [first]

        page.goto(notebook.as_uri())
        assert pictures() == [first, first]
        page.get_by_role("slider").nth(1).fill("1")
        assert pictures() == [first, last]
    assert faults == []
    assert [url for url in requests if url[:5] != "data:"] == [alone.as_uri(), notebook.as_uri()]
