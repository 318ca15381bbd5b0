"""What every direct sum is given, and what it returns."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from toricspec.text.progress import Progress

# A sum in doubles with a larger relative error has lost three digits. If it is short, it is done
# again in balls.
SECOND_TRY_ERROR = 1e-13


@dataclass(frozen=True)
class Resources:
    """Where a direct sum runs, how far it may go, and whom it tells.

    Only `max_points` can change the last bits of the result, since points are skipped to meet it.
    """

    threads: int | None = None
    executor: Executor | None = None
    max_points: int | None = None
    progress: Progress | None = None


class DirectSum(NamedTuple):
    """The sum as a ball that covers its rounding error, and that of the absolute values, or 0."""

    value: acb
    magnitude: float | arb = 0.0
    is_proved: bool = False  # the ball comes from balls and intervals alone
    visited: int = 0  # the number of eigenvalues at which F was evaluated
    is_plain: bool = True  # no eigenvalue was skipped, and F was not scaled
