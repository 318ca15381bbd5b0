"""The form of the record that describes a primitive function. The records are in `primitives`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Any, NamedTuple

from flint import acb

from toricspec.expressions.graph import Expr, Folding


class Fault(StrEnum):
    """A way in which a function fails to be smooth. The values are the words of the messages."""

    POLE = "pole"
    BRANCH_POINT = "branch point"
    BRANCH_CUT = "branch point or cut"
    KINK = "kink"
    JUMP = "jump"


class Hazard(NamedTuple):
    """A node is smooth except where `gap` vanishes; there it has a fault of this `kind`.

    For a branch cut, `across` is the complex quantity that must stay off the negative axis.
    """

    kind: Fault
    gap: Expr
    across: Expr | None = None


class Monotone(NamedTuple):
    """The function is monotone in each argument, from `low` to `high`."""

    low: float = -math.inf
    high: float = math.inf


class Turning(NamedTuple):
    """Above `low` the function turns at most once, at `point(*index)`."""

    point: Callable[..., float]
    low: float = -math.inf


class Wave(NamedTuple):
    """The function is sin(u + phase)."""

    phase: float


class BetweenPoles(NamedTuple):
    """The function is monotone between the zeros of sin(u + phase)."""

    phase: float


class Rippled(NamedTuple):
    """The function turns again and again, so that only balls can bound it."""


class Zeros(Enum):
    """Where a function vanishes, which decides whether its value can be lost to cancellation."""

    NONE = "nowhere, whatever its argument"
    WITH_ARGUMENT = "only where its argument does"
    ELSEWHERE = "at values of the argument that rounding can miss"


_RISING_OR_FALLING, _NO_FOLDING = Monotone(), Folding()


def _no_hazards(u: Expr, *others: Expr, real: bool) -> list[Hazard]:
    return []


@dataclass(frozen=True)
class Primitive:
    """All that the package knows of one function.

    Each callable takes the arguments of the function, followed by its index if it has one, as
    polygamma and flat do.
    """

    name: str
    in_doubles: Callable[..., Any]  # on NumPy arrays, with the principal branch
    in_balls: Callable[..., acb]  # on one ball
    # f'(u) as an expression. It is None for re, im, min and max, which `taylor` handles.
    derivative: Callable[..., Expr] | None
    # Its graph on the real line, from which intervals bound it. None for re, im and abs.
    shape: Monotone | Turning | Wave | BetweenPoles | Rippled | None = _RISING_OR_FALLING
    folding: Folding = _NO_FOLDING

    hazards: Callable[..., list[Hazard]] = _no_hazards  # takes the arguments, and `real`
    corners: tuple[int, ...] = ()  # the arguments at which it jumps, or its branch cuts end
    jumps_at_integers: bool = False
    has_imaginary_cuts: bool = False  # from i and -i outwards
    is_infinite_at_corners: bool = False
    needs_real: bool = False
    is_stepped: bool = False  # constant between its jumps
    zeros: Zeros = Zeros.WITH_ARGUMENT

    # The error of one call in units of the rounding, generous enough for NumPy, SciPy and the
    # kernel.
    own_error: int = 4
    # For a function that can underflow: the arguments, in doubles, at which it is truly zero.
    true_zeros: Callable[[Any], Any] | None = None
    work: int = 40  # the time of one call, in additions
    is_compiled: bool = True  # the kernel has a vector form of it, or `math` has one of this name

    spellings: tuple[str, ...] | None = ()  # its other names in text; None if users cannot write it
    sympy_name: str = ""  # where SymPy's differs
    in_sympy: Callable[..., Any] | None = None  # takes the module first; for more than a name

    @property
    def has_corners(self) -> bool:
        """Whether it has any jump or branch cut."""
        return bool(self.corners) or self.jumps_at_integers or self.has_imaginary_cuts
