"""A progress bar on standard error or in a notebook, which appears only if the work lasts."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from toricspec import costs
from toricspec.errors import Reason, ToricspecError

Progress = Callable[[int, int], object]

_REDRAW_SECONDS = 0.1  # between two pictures of the bar in a notebook


@contextmanager
def reporting(
    progress: Progress | bool | None, unit: str = "eigenvalues"
) -> Iterator[Progress | None]:
    """The callback for a `progress` argument: the user's own, a bar for True, or none."""
    if progress is not True:
        if progress and not callable(progress):
            raise ToricspecError(
                "progress must be True, or a function that takes (done, total).",
                reason=Reason.BAD_ARGUMENT,
            )
        yield progress or None
        return

    start = time.monotonic()
    draw: Progress | None = None

    def advance(done: int, total: int) -> None:
        nonlocal draw
        if draw is None and time.monotonic() - start > costs.PROGRESS_DELAY:
            from rich.console import Console

            bar = _notebook_bar(unit) if Console().is_jupyter else _terminal_bar(unit)
            draw = stack.enter_context(bar)
        if draw is not None:
            draw(done, total)

    with ExitStack() as stack:
        yield advance


@contextmanager
def _terminal_bar(unit: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    stream = Console(stderr=True)
    with Bar(console=stream, transient=True, disable=not stream.is_terminal) as bar:
        task = bar.add_task("", visible=False)
        yield lambda done, total: bar.update(
            task, description=f"{total:,} {unit}", completed=done, total=total, visible=True
        )


@contextmanager
def _notebook_bar(unit: str) -> Iterator[Progress]:
    """One output of the cell, redrawn in place. Unlike rich's bar, it needs no ipywidgets."""
    from IPython.display import DisplayHandle

    output, drawn_at = DisplayHandle(), -math.inf
    blank = {"text/plain": "", "text/html": ""}

    def draw(done: int, total: int) -> None:
        nonlocal drawn_at
        if time.monotonic() - drawn_at >= _REDRAW_SECONDS:
            drawn_at = time.monotonic()
            share = done / max(total, 1)
            text = f"{share:.0%} of {total:,} {unit}"
            html = f'<progress value="{share:.3f}"></progress> {text}'
            output.update({"text/plain": text, "text/html": html}, raw=True)

    output.display(blank, raw=True)
    try:
        yield draw
    finally:
        output.update(blank, raw=True)
