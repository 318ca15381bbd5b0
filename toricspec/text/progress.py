"""A progress bar on standard error, which appears only if the work lasts."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from toricspec import costs
from toricspec.errors import Reason, ToricspecError

Progress = Callable[[int, int], object]


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress | None]:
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
    bar: Any = None

    def advance(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - start > costs.PROGRESS_DELAY:
            from rich.console import Console
            from rich.progress import Progress as Bar

            stream = Console(stderr=True)
            visible = stream.is_terminal or stream.is_jupyter
            bar = stack.enter_context(Bar(console=stream, transient=True, disable=not visible))
            bar.add_task(f"{total:,} eigenvalues")
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with ExitStack() as stack:
        yield advance
