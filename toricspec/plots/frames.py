"""The axes of all levels on one figure, made to agree and then shown one at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.layout_engine import ConstrainedLayoutEngine

from toricspec.plots import canvas
from toricspec.plots.player import still_figure
from toricspec.plots.stage import set_solid_view
from toricspec.text.progress import Progress

_LEVEL_SIZE = 20  # in points, for the back of a lecture hall
_PADDING = 0.1  # in inches, round the figure


class Frames:
    """Axes for each level, all in the same place."""

    def __init__(self, solid: bool) -> None:
        self.figure = still_figure(canvas.FIGURE_SIZE)
        self.axes: dict[int, Axes] = {}
        self._solid = solid
        self._place = self.figure.add_gridspec()[0]
        # It is aligned on the left, so that it stands still as k gains digits.
        self._label = self.figure.suptitle(
            "k", x=0.44, ha="left", fontsize=_LEVEL_SIZE, fontweight="bold"
        )

    def add(self, k: int) -> Axes:
        """New axes for a level."""
        self.axes[k] = self.figure.add_subplot(
            self._place, projection="3d" if self._solid else None
        )
        return self.axes[k]

    def fix(self) -> None:
        """Give all axes the same limits, colour scale and box."""
        everything = [self.axes[k] for k in sorted(self.axes)]
        for name in "xyz" if self._solid else "xy":
            _share_limits(everything, name)
        _share_colours(everything)
        if self._solid:
            for ax in everything:
                set_solid_view(ax)
        self._share_box(everything)

    def _share_box(self, everything: Sequence[Axes]) -> None:
        """Leave room for every title and legend. Measuring is slow, so one of each size will do."""
        samples = list({_size_of_texts(ax): ax for ax in everything}.values())
        for ax in everything:
            ax.set_in_layout(ax in samples)
        ConstrainedLayoutEngine(h_pad=_PADDING, w_pad=_PADDING).execute(self.figure)
        box = samples[0].get_position(original=True)
        for ax in everything:
            ax.set_position(box)

    def in_turn(self, progress: Progress) -> Iterator[int]:
        """Show each level alone, from the lowest. Its axes are then dropped, to free the memory."""
        for ax in self.axes.values():
            ax.set_visible(False)
        levels = sorted(self.axes)
        for done, k in enumerate(levels, 1):
            ax = self.axes.pop(k)
            ax.set_visible(True)
            self._label.set_text(f"k = {k}")
            yield k
            ax.remove()
            progress(done, len(levels))


def _share_limits(everything: Sequence[Any], name: str) -> None:
    """The least range along one axis that holds those of all levels."""
    ranges = [getattr(ax, f"get_{name}lim")() for ax in everything]
    ends = min(map(min, ranges)), max(map(max, ranges))
    is_inverted = ranges[0][0] > ranges[0][1]
    for ax in everything:
        ax.set(**{f"{name}lim": ends[::-1] if is_inverted else ends})


def _share_colours(everything: Sequence[Axes]) -> None:
    """One scale for the densities of all levels."""
    meshes = [part for ax in everything for part in ax.collections if isinstance(part, QuadMesh)]
    ends = [end for mesh in meshes for end in mesh.get_clim()]
    for mesh in meshes:
        mesh.set_clim(min(ends), max(ends))


def _size_of_texts(ax: Axes) -> tuple[int, int]:
    """The lines of the title, and the entries of the legend."""
    return ax.get_title().count("\n"), len(ax.get_legend_handles_labels()[1])
