"""The Fourier series of a symbol in the cheapest form that fits it, and as an integrand."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import partial

import numpy as np

from toricspec import costs
from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import FunctionError, Reason, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.operators import fourier, trigonometric
from toricspec.operators.cubes import Box
from toricspec.operators.quadrature import StateIntegrand
from toricspec.operators.symbol import POWER, Symbol

# The first grid has this many values of each angle, or the smaller number if there are many angles.
_FIRST_SIZE, _FIRST_SIZE_IF_MANY, _MANY_ANGLES = 16, 4, 4
_CANCELLATION = 8  # separate terms may be this many times as large as the symbol
_BLOCK_SAMPLES = 2**19  # are transformed at a time
# In units of the cut-off: how large a coefficient that was left out may be at a node, and how far
# the series, whose errors add up, may be from the symbol between the angles of the grid.
_LEFT_OUT, _MISFIT = 5, 300


class MissedModesError(Exception):
    """The symbol has more modes at some node than were probed. The series now holds them too."""


class FourierSeries(ABC):
    """`modes` holds the p, one a row. The coefficients at one point take `seconds_a_node`."""

    symbol: Symbol
    modes: np.ndarray
    seconds_a_node: float

    @abstractmethod
    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """f_p, shaped (points, modes), for the modes with the chosen numbers."""


def series_of(symbol: Symbol) -> FourierSeries:
    """The series of a symbol. Refuses one that is not periodic, or whose series diverges."""
    if (modes := trigonometric.exact_modes(symbol.expression, symbol.n)) is not None:
        return _Exact(symbol, modes)
    symbol.require_periodic()
    least = symbol.least_angles()
    if terms := trigonometric.separated(symbol.expression):
        with suppress(FunctionError):  # the terms may be rough where their sum is not
            if not (series := _Separated(symbol, terms, least)).cancels():
                return series
    return _Sampled(symbol, least)


def _first_grid(part: Expr, n: int, least: int) -> list[int]:
    """The number of values of each angle to start from."""
    angles = ex.angles_in(part)
    size = max(least, _FIRST_SIZE if len(angles) < _MANY_ANGLES else _FIRST_SIZE_IF_MANY)
    return [size if i in angles else 1 for i in range(n)]


def _columns(symbol: Symbol, parts: list[Expr], slacks: np.ndarray) -> np.ndarray:
    """The values of functions of x alone, shaped (points, parts)."""
    values = [np.broadcast_to(value, slacks.shape[1]) for value in symbol.evaluate(parts, slacks)]
    return symbol.finite(np.array(values).T, slacks)


class _Exact(FourierSeries):
    """A trigonometric polynomial, whose coefficients are formulas."""

    def __init__(self, symbol: Symbol, modes: trigonometric.Modes) -> None:
        self.symbol, self._formulas = symbol, list(modes.values())
        self.modes = np.array(list(modes), dtype=np.int64).reshape(-1, symbol.n)
        self.seconds_a_node = costs.SYMBOL_OPERATION * len(ex.nodes(self._formulas))

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return _columns(self.symbol, [self._formulas[i] for i in chosen], slacks)


class _Separated(FourierSeries):
    """A sum of terms u(x) v(theta), in which each v is transformed once."""

    def __init__(self, symbol: Symbol, terms: dict[Expr, Expr], least: int) -> None:
        self.symbol, self._factors = symbol, list(terms.values())
        point = symbol.probes[:, :1]  # any will do, since no v depends on it
        all_modes, all_weights = [], []
        for v in terms:
            sample = partial(symbol.on_grid, part=v)
            first = _first_grid(v, symbol.n, least)
            modes, grid = fourier.significant_modes(sample, point, first, 0.0)
            (coefficients,) = fourier.transform(sample, point, grid)
            all_modes.append(modes)
            all_weights.append(coefficients[tuple(modes.T)])
        self.modes, places = np.unique(np.vstack(all_modes), axis=0, return_inverse=True)
        owners = np.repeat(np.arange(len(terms)), [len(modes) for modes in all_modes])
        self._weights = np.zeros((len(terms), len(self.modes)), dtype=complex)
        self._weights[owners, places.ravel()] = np.concatenate(all_weights)
        self.seconds_a_node = costs.SYMBOL_OPERATION * len(ex.nodes(self._factors))

    def cancels(self) -> bool:
        """Whether the terms are so much larger than their sum that their cut-off would show."""
        sizes = abs(_columns(self.symbol, self._factors, self.symbol.probes)) @ abs(self._weights)
        return bool(sizes.max(initial=0.0) > _CANCELLATION * self.symbol.scale)

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return np.asarray(_columns(self.symbol, self._factors, slacks) @ self._weights[:, chosen])


class _Sampled(FourierSeries):
    """Any other symbol. It is transformed at every node, where the cut-off is checked too."""

    def __init__(self, symbol: Symbol, least: int) -> None:
        self.symbol, self._least, self._probes = symbol, least, symbol.probes
        # Two angles off every grid, at which the series is compared with the symbol.
        self._spots = np.random.default_rng(2).uniform(0, math.tau, (symbol.n, 2))
        self._find_modes()

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        blocks = fourier.in_blocks(slacks, self._grid, _BLOCK_SAMPLES)
        return np.vstack([self._checked(block)[:, self._places[chosen]] for block in blocks])

    def _checked(self, slacks: np.ndarray) -> np.ndarray:
        """All coefficients on the grid, once it is seen that the modes suffice at these points."""
        table = fourier.transform(self.symbol.on_grid, slacks, self._grid)
        table = table.reshape(-1, math.prod(self._grid))
        sizes = abs(table)
        self.symbol.scale = max(self.symbol.scale, sizes.max(initial=0.0))
        table[sizes < EPSILON * sizes.max(axis=1, keepdims=True)] = 0
        sizes[:, self._places] = 0
        misfit = abs(table @ self._waves - self.symbol.values(slacks, self._spots)).max(axis=1)
        excess = np.maximum(sizes.max(axis=1) / _LEFT_OUT, misfit / _MISFIT)
        if (excess > fourier.CUT_OFF * self.symbol.scale).any():
            self._probes = np.hstack([slacks[:, [excess.argmax()]], self._probes])
            self._find_modes()
            raise MissedModesError
        return table

    def _find_modes(self) -> None:
        symbol, whole = self.symbol, self.symbol.expression
        first = _first_grid(whole, symbol.n, self._least)
        modes, _ = fourier.significant_modes(symbol.on_grid, self._probes, first, symbol.scale)
        # The mode 0 is always kept: its quadrature visits all of the polytope, and so finds what
        # the probes missed.
        zero = np.zeros((1, symbol.n), dtype=modes.dtype)
        self.modes = np.unique(np.vstack([modes, zero]), axis=0)
        highest = abs(self.modes).max(axis=0)
        with_margin = highest + highest // 8 + 2  # so that modes that were missed show up
        sizes = np.maximum(2 * with_margin, self._least)
        self._grid = np.where(np.array(first) > 1, sizes, 1).tolist()
        self._places = np.ravel_multi_index(tuple(self.modes.T), self._grid, mode="wrap")
        every_mode = np.array(np.broadcast_arrays(*fourier.frequencies(self._grid)))
        self._waves = np.exp(1j * every_mode.reshape(symbol.n, -1).T @ self._spots)
        each_angle = costs.CALLED_ANGLE if whole.uses(ex.CALL) else costs.SAMPLED_ANGLE
        self.seconds_a_node = len(self._waves) * each_angle


class ModeIntegrand(StateIntegrand):
    """The real parts of the chosen f_p, then their imaginary parts."""

    power = POWER
    tolerance = 3e-13  # a little above the cut-off of the series

    def __init__(self, series: FourierSeries, chosen: np.ndarray) -> None:
        self._series, self._chosen = series, chosen
        self.channels = 2 * len(chosen)
        self.floor = min(series.symbol.scale, 1.0)
        # Halving would now and then hide a step behind a chance agreement of two rules, unless the
        # formula shows it.
        self.may_halve = not series.symbol.expression.uses(ex.CALL)
        self.seconds_a_node = series.seconds_a_node
        self.cells = series.symbol.cells

    def values(self, slacks: np.ndarray) -> np.ndarray:
        table = self._series.coefficients(slacks, self._chosen).T
        return np.vstack([table.real, table.imag])

    def pieces(self, box: Box) -> list[Box]:
        return self._series.symbol.pieces(box)

    def failure(self) -> ToricspecError:
        if self.may_halve:
            remedy = "Use a smooth symbol."
        else:
            remedy = (
                "Use a smooth symbol, or write it as text or with NumPy's elementary functions."
            )
        return FunctionError(
            "the quadrature of the symbol does not converge to the accuracy of the entries. It has "
            "a kink, a step or a pole in x, varies too fast, or loses its digits to rounding.",
            remedy,
            reason=Reason.NO_CONVERGENCE,
        )
