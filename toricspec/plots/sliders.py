"""A figure at several levels, with a slider over k."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toricspec import limits
from toricspec.cautions import caution, collected
from toricspec.errors import Reason, ToricspecError
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.base import Polytope
from toricspec.operators.eigenvalues import eigenvalues
from toricspec.operators.matrix import toeplitz
from toricspec.operators.several_levels import at_each_level
from toricspec.plots import polytopes
from toricspec.plots.frames import Frames
from toricspec.plots.player import Slider, record
from toricspec.plots.stage import name_of
from toricspec.plots.states import require_state_at, state
from toricspec.plots.toeplitz_spectra import histogram, limit_heights
from toricspec.reading.ranges import read_levels
from toricspec.text import notation
from toricspec.text.progress import Progress, reporting
from toricspec.traces.counting import dimension
from toricspec.typing import IntegerLike, PolytopeLike, ProgressLike

Plot = Callable[..., object]

_SUBJECTS: dict[Plot, str] = {
    polytopes.polytope: "points",
    polytopes.spectrum: "joint spectrum",
    histogram: "eigenvalues",
    state: "a state",
}
_OF_ONE_LEVEL = ("points", "eigenvalues")  # the options that hold a result


def slider(
    plot: Callable[..., object],
    polytope: PolytopeLike,
    k: str | Iterable[IntegerLike],
    *,
    progress: ProgressLike = None,
    **options: Any,
) -> Slider:
    """A figure at several levels, on fixed axes, with a slider over k.

    Jupyter shows the result inline. `save` writes it as a page that needs no network, or as a GIF.
    If the eigenvalues of a histogram are complex at any level, all are drawn in the plane.

    Parameters
    ----------
    plot : function
        What to draw: `polytope`, `spectrum`, `histogram` or `state`. A function of your own is
        called as plot(P, k=level, ax=ax, **options), with flat axes.
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P, in any form that `toricspec.polytope` takes.
    k : str or iterable of int
        Two or more levels, such as range(1, 31), "1..30", "5,10,20", or "10:100:10" for ten evenly
        spaced ones. They are shown in rising order, each once.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total).
    **options
        The other arguments of `plot`, by name. `points` and `eigenvalues`, if they are known
        already, are mappings from each level to its array.

    Returns
    -------
    Slider
        The finished pictures, for Jupyter or for `save`.

    Raises
    ------
    LimitError
        If there are too many levels, or too many points to draw.
    ToricspecError
        If there are fewer than two levels, or `plot` does not take the options. Whatever `plot`
        refuses at any level is refused too.

    Examples
    --------
    >>> import toricspec as ts
    >>> ts.plots.slider(ts.plots.spectrum, "CP1", [2, 4], g="toeplitz")
    <slider of CP1: joint spectrum at k = 2, 4>
    """
    levels = frame_levels(k)
    _check_options(plot, options, levels)
    shape = read_polytope(polytope)
    shows_points = plot in (polytopes.polytope, polytopes.spectrum)
    if shows_points:
        require_drawable_levels(shape, levels, options.get("half_form", False))
    elif plot is state:
        require_state_at(shape, levels, options["point"])
    frames = Frames(solid=shows_points and shape.ambient_dim == 3)

    def draw(level: int) -> Axes:
        own = {name: options[name][level] for name in _known(options)}
        ax = frames.add(level)
        plot(shape, k=level, ax=ax, **{**options, **own})
        return ax

    with reporting(progress, "steps") as callback, collected() as warnings:
        must_solve = plot is histogram and options.get("eigenvalues") is None
        *solving, drawing, recording = _stages(callback, 3 if must_solve else 2)
        if must_solve:
            options["eigenvalues"] = _eigenvalues(shape, levels, options, *solving)
        if plot is histogram:
            options["eigenvalues"] = _of_one_type(options["eigenvalues"], levels)
        axes = at_each_level(draw, levels, drawing)
        if plot is histogram and not np.iscomplexobj(options["eigenvalues"][levels[0]]):
            limit_heights(list(axes.values()))
        del axes  # so that each is freed once it is recorded
        frames.fix()
        player = record(frames.figure, frames.in_turn(recording))
    for warning in warnings:
        caution(warning)
    name = notation.excerpt(name_of(shape))
    return Slider(f"{name}: {_SUBJECTS[plot]}" if plot in _SUBJECTS else name, levels, player)


def frame_levels(k: str | Iterable[IntegerLike]) -> list[int]:
    """The levels of a slider, in rising order."""
    levels = sorted(set(read_levels(k, limits.FRAMES)))
    if len(levels) < 2:
        raise ToricspecError(
            "a slider needs at least two levels.",
            'Give a range or a list, as in --k 1..30 (k="1..30" in Python).',
            reason=Reason.BAD_ARGUMENT,
        )
    return levels


def require_drawable_levels(shape: Polytope, levels: Sequence[int], half_form: bool) -> None:
    """Refuse too many points, at one level or in all."""
    total = 0
    for k in reversed(levels):
        count = dimension(shape, k, half_form=half_form)
        polytopes.require_few_points(count)
        total += count
    what = "the number of points to draw at all levels together"
    limits.require(total, limits.POINTS_IN_FRAMES, what, "Use fewer or lower levels.")


def _known(options: Mapping[str, Any]) -> list[str]:
    return [name for name in _OF_ONE_LEVEL if options.get(name) is not None]


def _check_options(plot: Plot, options: Mapping[str, Any], levels: Sequence[int]) -> None:
    if not callable(plot):
        remedy = 'Give it first, as in slider(plots.spectrum, "CP2", "1..30").'
        cause = "a slider needs the function that draws one level."
        raise ToricspecError(cause, remedy, reason=Reason.BAD_ARGUMENT)
    if "ax" in options:
        cause = "a slider makes its own axes."
        raise ToricspecError(cause, "Leave out ax.", reason=Reason.BAD_ARGUMENT)
    try:
        inspect.signature(plot).bind(None, k=None, ax=None, **options)
    except TypeError as error:
        raise ToricspecError(
            f"cannot call {getattr(plot, '__name__', 'the function')} at each level: {error}.",
            "It gets the polytope, k and ax. Give its other arguments by name.",
            reason=Reason.BAD_ARGUMENT,
        ) from None
    for name in _known(options):
        if not isinstance(options[name], Mapping) or any(k not in options[name] for k in levels):
            raise ToricspecError(
                f"a slider needs the {name} of every level.",
                "Give a mapping from each level to its array, or leave them out.",
                reason=Reason.BAD_ARGUMENT,
            )


def _stages(callback: Progress | None, count: int) -> list[Progress]:
    """A callback for each of several passes over the levels. Together they fill one bar."""

    def stage(before: int) -> Progress:
        return lambda done, total: callback and callback((before * total + done) // count, total)

    return [stage(before) for before in range(count)]


def _eigenvalues(
    shape: Polytope, levels: Sequence[int], options: Mapping[str, Any], progress: Progress
) -> dict[int, np.ndarray]:
    own = {name: value for name, value in options.items() if name != "eigenvalues"}
    return at_each_level(lambda k: eigenvalues(toeplitz(shape, k=k, **own)), levels, progress)


def _of_one_type(spectra: Mapping[int, np.ndarray], levels: Sequence[int]) -> dict[int, np.ndarray]:
    """All real, or else all complex. A complex symbol may give a Hermitian operator at some k."""
    kind = complex if any(np.iscomplexobj(spectra[k]) for k in levels) else float
    return {k: np.asarray(spectra[k], dtype=kind) for k in levels}
