"""Frames with a slider, as a page or a GIF. matplotlib's animation writers make both."""

import base64
import html
import io
import math
import re
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib import rc_context
from matplotlib.animation import HTMLWriter, PillowWriter
from matplotlib.figure import Figure
from matplotlib.image import imread

from toricspec.operators.several_levels import levels_text

_DPI = 150  # 960 by 780 pixels, which is about what a projector shows above the controls
_FRAMES_A_SECOND = 4  # slow enough to read k

# The parts of what HTMLWriter writes that are changed or read here.
_ICON_FONT = re.compile(r"<link\b[^>]*>")
_IDENTIFIER = re.compile(r'id="_anim_img(\w+)"')
_PICTURE = re.compile(r'"data:image/png;base64,([^"]*)"')
_SLIDER = re.compile(r'<input id="_anim_slider[^>]*>')

# Without the font of icons, which is on the web, each button shows its title.
_PLAYER_STYLE = """<style>
.toricspec-slider .animation { display: block; max-width: 720px; font-family: sans-serif; }
.toricspec-slider img { max-width: 100%; }
.toricspec-slider .track { display: flex; align-items: center; gap: 0.6em; white-space: nowrap; }
.toricspec-slider input[type=range].anim-slider { flex: 1; width: auto; height: 2em; margin: 0; }
.toricspec-slider .anim-buttons button { width: auto; margin: 2px 0; padding: 0.3em 0.6em; }
.toricspec-slider .anim-buttons button::after { content: attr(title); }
.toricspec-slider .anim-buttons i { display: none; }
</style>"""

# On a page of its own, the picture takes all the room that the controls leave. The slider has the
# focus, so that the arrow keys step through the levels.
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>
body {{ margin: 0; background: white; color: black; font-size: clamp(13px, 1.25vw, 24px); }}
body .toricspec-slider .animation {{
  display: flex; flex-direction: column; max-width: none; height: 100vh;
}}
body .toricspec-slider img {{ flex: 1; min-height: 0; object-fit: contain; }}
.anim-controls {{ padding: 0 4vw 1vh; }}
.track {{ font-size: 130%; }}
button {{ font-size: 85%; }}
.anim-slider:focus {{ outline: 1px dotted silver; }}
</style>
</head>
<body>
<noscript>The slider needs JavaScript.</noscript>
{player}
<script>document.querySelector(".anim-slider").focus();</script>
</body>
</html>
"""


def still_figure(size: tuple[float, float] | None = None) -> Figure:
    """A figure that belongs to no window, and that no setting lays out anew when it is drawn."""
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        return Figure(figsize=size, dpi=_DPI)


def record(figure: Figure, frames: Iterable[object]) -> str:
    """matplotlib's player, with a picture of the figure after each step of `frames`."""
    # Beyond its embed_limit, the writer would drop frames. The limits on the frames bound the size.
    writer = HTMLWriter(
        _FRAMES_A_SECOND, embed_frames=True, default_mode="once", embed_limit=math.inf
    )
    writer.frame_format = "png"
    with TemporaryDirectory() as folder:
        path = Path(folder, "frames.html")
        with writer.saving(figure, path, _DPI):
            for _ in frames:
                writer.grab_frame(transparent=False)
        return path.read_text("utf-8")


class Slider:
    """One picture for each level. Jupyter shows it, and `toricspec.plots.save` writes it."""

    def __init__(self, subject: str, levels: Sequence[int], recording: str) -> None:
        self._title = f"{subject} at k = {levels_text(levels)}"
        self._levels, self._recording = levels, recording

    def __repr__(self) -> str:
        return f"<slider of {self._title}>"

    def _repr_html_(self) -> str:
        """The player. Its names are new each time, so that a notebook may show it twice."""
        (identifier,) = _IDENTIFIER.findall(self._recording)
        player = _ICON_FONT.sub("", self._recording).replace(identifier, uuid.uuid4().hex)
        player = _SLIDER.sub(lambda slider: self._with_labels(slider[0]), player)
        # The user's text goes in last, so that nothing in it is taken for a part of the player.
        player = player.replace("<img ", f'<img alt="{html.escape(self._title)}" ')
        return f'<div class="toricspec-slider">{_PLAYER_STYLE}{player}</div>'

    def _with_labels(self, slider: str) -> str:
        named = slider.replace("<input ", '<input aria-label="The level k" ')
        first, last = (f"<span>k = {self._levels[end]}</span>" for end in (0, -1))
        return f'<div class="track">{first}{named}{last}</div>'

    def _page(self) -> str:
        """A whole document, which asks for no other file."""
        return _PAGE.format(title=html.escape(self._title), player=self._repr_html_())

    def _gif(self) -> bytes:
        """The same pictures in an endless loop."""
        figure, writer = still_figure(), PillowWriter(_FRAMES_A_SECOND)
        with TemporaryDirectory() as folder:
            path = Path(folder, "frames.gif")
            with writer.saving(figure, path, _DPI):
                for encoded in _PICTURE.findall(self._recording):
                    pixels = imread(io.BytesIO(base64.b64decode(encoded)))
                    as_bytes = (255 * pixels).round().astype("uint8")  # which are drawn faster
                    picture = figure.figimage(as_bytes, origin="upper", resize=True)
                    writer.grab_frame()
                    picture.remove()
            return path.read_bytes()
