"""What every direct sum is given, and what it returns."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

from toricspec import costs
from toricspec.arithmetic.values import TRUSTED_DIGITS
from toricspec.text.progress import Progress

_THREE_DIGITS_LOST = 1e-13


@dataclass(frozen=True)
class Resources:
    """Where a direct sum runs, how far it may go, and whom it tells.

    `max_points` can change the last bits of the result, since points are skipped to meet it, and so
    can `is_one_of_many`. Nothing else can.
    """

    threads: int | None = None
    executor: Executor | None = None
    max_points: int | None = None
    progress: Progress | None = None
    is_one_of_many: bool = False  # so that there is less time to polish it in balls

    @property
    def second_try_error(self) -> float:
        """A sum in doubles with a larger relative error is done again in balls, if it is short."""
        return 10.0**-TRUSTED_DIGITS if self.is_one_of_many else _THREE_DIGITS_LOST

    @property
    def seconds_in_balls(self) -> float:
        """A sum that is quicker than this in balls needs no scaling, since they have no range."""
        return costs.UNNOTICED if self.is_one_of_many else costs.INSTANT


class DirectSum(NamedTuple):
    """The sum as a ball that covers its rounding error, and that of the absolute values, or 0."""

    value: acb
    magnitude: float | arb = 0.0
    is_proved: bool = False  # the ball comes from balls and intervals alone
    visited: int = 0  # the number of eigenvalues at which F was evaluated
    is_plain: bool = True  # no eigenvalue was skipped, and F was not scaled
    takes_digits: bool = True  # it could be done with more digits
