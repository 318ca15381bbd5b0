"""The coefficients f_p(x) of a symbol f = sum_p f_p(x) exp(i <p, theta>): exactly if they are few, or else by FFT."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from operator import add

import numpy as np

from toricspec import limits
from toricspec.arithmetic.doubles import EPSILON, FLOATS
from toricspec.errors import FunctionError
from toricspec.expressions import graph as ex
from toricspec.expressions.evaluation import Symbols
from toricspec.expressions.graph import Expr
from toricspec.expressions.monomials import variable
from toricspec.expressions.primitives import HALF
from toricspec.expressions.taylor import Taylor
from toricspec.text import notation

Modes = dict[tuple[int, ...], Expr]
# The values of f, shaped (points, len(theta_1), ..., len(theta_n)), for slacks shaped (facets, points) and the angles.
Sampler = Callable[[np.ndarray, Sequence[np.ndarray]], np.ndarray]

CUT_OFF = 1e-13
_MOST_PRODUCTS = 20_000
_MOST_TERMS = 200
_LARGEST_GRID = 2**18
_MOST_SAMPLES = 2**23


class _NotFiniteSeriesError(Exception):
    pass


def exact_modes(symbol: Expr, n: int) -> Modes | None:
    """The f_p of a trigonometric polynomial in the angles, or None if the symbol is not written as a short one."""
    zero, room = (0,) * n, _MOST_PRODUCTS
    linear = ex.degrees(symbol, ex.ANGLE)
    slopes = Taylor(
        Symbols(), {ex.angle(i): [{0: ex.ZERO}, {variable(i): ex.ONE}] for i in range(n)}
    )

    def collect(terms: Sequence[tuple[tuple[int, ...], Expr]]) -> Modes:
        groups: dict[tuple[int, ...], list[Expr]] = {}
        for p, term in terms:
            groups.setdefault(p, []).append(term)
        return {p: total for p, group in groups.items() if (total := ex.add(*group)) is not ex.ZERO}

    def times(left: Modes, right: Modes) -> Modes:
        nonlocal room
        room -= len(left) * len(right)
        if room < 0:
            raise _NotFiniteSeriesError
        return collect(
            [(tuple(map(add, p, q)), u * v) for p, u in left.items() for q, v in right.items()]
        )

    def wave(u: Expr, factor: Expr, weight: Expr) -> tuple[tuple[int, ...], Expr]:
        """weight exp(factor u), which must be one mode."""
        constant, gradient = slopes.series(u, 1)
        rates = [factor * gradient.get(variable(i), ex.ZERO) for i in range(n)]
        if any(rate.uses(ex.POSITION | ex.CALL) for rate in rates):
            raise _NotFiniteSeriesError
        p = np.array(FLOATS.evaluate_all(rates)) * -1j
        if not (abs(p - p.real.round()) <= 8 * EPSILON * abs(p)).all() or not abs(p).max() < 2**40:
            raise _NotFiniteSeriesError
        return tuple(map(int, p.real.round())), weight * ex.apply("exp", factor * constant[0])

    def expand(item: Expr) -> Modes:
        if not item.uses(ex.ANGLE):
            return {zero: item}
        u = item.args[0] if item.args else item
        if item.op in ("exp", "cos", "sin") and u in linear and linear[u] <= 1:
            if item.op == "exp":
                return collect([wave(u, ex.ONE, ex.ONE)])
            weights = (HALF * ex.ONE,) * 2 if item.op == "cos" else (-HALF * ex.I, HALF * ex.I)
            return collect([wave(u, ex.I, weights[0]), wave(u, -ex.I, weights[1])])
        if not item.args or any(arg not in found for arg in item.args):
            raise _NotFiniteSeriesError
        inner = found[u]
        match item.op:
            case "add":
                return collect([term for arg in item.args for term in found[arg].items()])
            case "scale":
                return {p: item.value * f for p, f in inner.items()}
            case "mul":
                return reduce(times, (found[arg] for arg in item.args))
            case "ipow" if len(inner) == 1:
                return {tuple(item.value * a for a in p): f**item.value for p, f in inner.items()}
            case "ipow" if 0 < item.value < _MOST_PRODUCTS:
                return reduce(times, [inner] * item.value)
            case "re" | "im":
                weight, sign = (HALF * ex.ONE, 1) if item.op == "re" else (-HALF * ex.I, -1)
                mirrored = [(tuple(-a for a in p), sign * _conjugate(f)) for p, f in inner.items()]
                return collect([(p, weight * f) for p, f in [*inner.items(), *mirrored]])
        raise _NotFiniteSeriesError

    found: dict[Expr, Modes] = {}
    for item in ex.nodes([symbol]):
        try:
            found[item] = expand(item)
        except _NotFiniteSeriesError:
            continue
    return found.get(symbol)


def _conjugate(u: Expr) -> Expr:
    return u if ex.is_real(u) else ex.apply("re", u) - ex.I * ex.apply("im", u)


def separated(symbol: Expr) -> dict[Expr, Expr] | None:
    """The symbol as a short sum of terms u(x) v(theta), as a map from v to u, or None if it is not written so."""
    found: dict[Expr, dict[Expr, Expr]] = {}
    for item in ex.nodes([symbol]):
        if not item.uses(ex.ANGLE) or not item.uses(ex.POSITION):
            found[item] = {item: ex.ONE} if item.uses(ex.ANGLE) else {ex.ONE: item}
        elif item.op in ("add", "mul", "scale") and all(arg in found for arg in item.args):
            parts = [found[arg].items() for arg in item.args]
            if item.op == "add":
                terms = [term for part in parts for term in part]
            elif math.prod(map(len, parts)) <= _MOST_TERMS:
                choices = [zip(*choice, strict=True) for choice in product(*parts)]
                terms = [(ex.mul(*v), ex.mul(item.value or 1, *u)) for v, u in choices]
            else:
                continue
            found[item] = {v: ex.add(*(u for w, u in terms if w is v)) for v in dict(terms)}
    return found.get(symbol)


def transform(
    sample: Sampler, slacks: np.ndarray, sizes: Sequence[int], shift: float = 0.0
) -> np.ndarray:
    """The f_p at some points, shaped (points, *sizes) in the order of the FFT, from a grid moved by `shift`."""
    from scipy import fft

    shifts = shift * np.sqrt(np.arange(2, len(sizes) + 2) + math.pi)
    angles = [
        math.tau * np.arange(size) / size + start for size, start in zip(sizes, shifts, strict=True)
    ]
    coefficients = fft.fftn(sample(slacks, angles), axes=range(1, len(sizes) + 1), norm="forward")
    for p, start in zip(frequencies(sizes), shifts, strict=True) if shift else ():
        coefficients *= np.exp(-1j * start * p)
    return np.asarray(coefficients)


def frequencies(sizes: Sequence[int]) -> tuple[np.ndarray, ...]:
    """Each p_i over a grid of coefficients, shaped for broadcasting."""
    return np.ix_(*((np.arange(size) + size // 2) % size - size // 2 for size in sizes))


def significant_modes(
    sample: Sampler, slacks: np.ndarray, sizes: Sequence[int], scale: float
) -> tuple[np.ndarray, list[int]]:
    """The p, one a row, for which |f_p| is above CUT_OFF times `scale` at some of the points; and the grid for them.

    The grid grows from `sizes` until the highest modes are below the cut-off and a shifted grid gives the same
    coefficients, which it does not if a still higher mode passes for a low one.
    """
    grid = np.array(sizes)
    while (total := math.prod(grid.tolist())) <= _LARGEST_GRID:
        largest, aliasing = np.zeros(grid), 0.0
        points = slacks[:, : max(16, _MOST_SAMPLES // 4 // total)]
        for block in np.array_split(points, -(-points.shape[1] * total // 2**20), axis=1):
            coefficients = transform(sample, block, grid.tolist())
            largest = np.maximum(largest, abs(coefficients).max(axis=0))
            aliasing = max(
                aliasing, abs(coefficients - transform(sample, block, grid.tolist(), 0.1)).max()
            )
        scale = max(scale, largest.max())
        kept = largest > CUT_OFF * scale
        modes = np.column_stack(
            [np.broadcast_to(p, grid)[kept] for p in frequencies(grid.tolist())]
        )
        crowded = abs(modes).max(axis=0, initial=0) > 0.4 * grid
        if not crowded.any() and aliasing <= 3 * CUT_OFF * scale:
            remedy = "Use a symbol that varies more slowly with the angles."
            limits.require(
                len(modes),
                limits.FOURIER_MODES,
                "the number of Fourier modes of the symbol",
                remedy,
            )
            return modes, grid.tolist()
        grid = grid * np.where(crowded if crowded.any() else grid > 1, 2, 1)
    raise FunctionError(
        f"the Fourier series of the symbol does not converge to {CUT_OFF:g} on a grid of "
        f"{notation.count(_LARGEST_GRID)} angles. It has a kink, a step or a pole in theta, or varies too fast with "
        "it. Use a smooth symbol, or a trigonometric polynomial."
    )
