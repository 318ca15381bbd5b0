"""The Fourier series of a symbol in the cheapest form that fits it, and its coefficients as an integrand."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import partial

import numpy as np

from toricspec.arithmetic.doubles import EPSILON
from toricspec.errors import FunctionError, ToricspecError
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.operators import fourier
from toricspec.operators.cubes import Box
from toricspec.operators.quadrature import StateIntegrand
from toricspec.operators.symbol import Symbol


class MissedModesError(Exception):
    """The symbol has more modes at some node than at the points that were probed. The series now holds them too."""


class FourierSeries(ABC):
    """`modes` holds the p, one a row. The coefficients at one point take about `seconds_a_node`."""

    symbol: Symbol
    modes: np.ndarray
    seconds_a_node: float

    @abstractmethod
    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """f_p, shaped (points, modes), for the modes with the chosen numbers."""


def series_of(symbol: Symbol) -> FourierSeries:
    """The series of a symbol. Refuses one that is not periodic, or whose series does not converge."""
    if (modes := fourier.exact_modes(symbol.expression, symbol.n)) is not None:
        return _Exact(symbol, modes)
    symbol.require_periodic()
    least = symbol.least_angles()
    if terms := fourier.separated(symbol.expression):
        with suppress(FunctionError):  # the terms may be rough where their sum is not
            if not (series := _Separated(symbol, terms, least)).cancels():
                return series
    return _Sampled(symbol, least)


def _first_grid(part: Expr, n: int, least: int) -> list[int]:
    size = max(least, 16 if len(ex.angles_in(part)) < 4 else 4)
    return [size if i in ex.angles_in(part) else 1 for i in range(n)]


def _columns(symbol: Symbol, parts: list[Expr], slacks: np.ndarray) -> np.ndarray:
    values = [np.broadcast_to(value, slacks.shape[1]) for value in symbol.evaluate(parts, slacks)]
    return symbol.finite(np.array(values).T, slacks)


class _Exact(FourierSeries):
    """A trigonometric polynomial, whose coefficients are formulas."""

    def __init__(self, symbol: Symbol, modes: fourier.Modes) -> None:
        self.symbol, self._formulas = symbol, list(modes.values())
        self.modes = np.array(list(modes), dtype=np.int64).reshape(-1, symbol.n)
        self.seconds_a_node = 1e-8 * len(ex.nodes(self._formulas))

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return _columns(self.symbol, [self._formulas[i] for i in chosen], slacks)


class _Separated(FourierSeries):
    """A sum of terms u(x) v(theta), in which each v is transformed once."""

    def __init__(self, symbol: Symbol, terms: dict[Expr, Expr], least: int) -> None:
        self.symbol, self._factors = symbol, list(terms.values())
        point, found = symbol.probes[:, :1], []
        for v in terms:
            sample = partial(symbol.on_grid, part=v)
            modes, grid = fourier.significant_modes(
                sample, point, _first_grid(v, symbol.n, least), 0.0
            )
            found.append((modes, fourier.transform(sample, point, grid)[(0, *modes.T)]))
        self.modes, places = np.unique(
            np.vstack([modes for modes, _ in found]), axis=0, return_inverse=True
        )
        self._weights = np.zeros((len(terms), len(self.modes)), dtype=complex)
        owners = np.repeat(np.arange(len(terms)), [len(modes) for modes, _ in found])
        self._weights[owners, places.ravel()] = np.concatenate([weights for _, weights in found])
        self.seconds_a_node = 1e-8 * len(ex.nodes(self._factors))

    def cancels(self) -> bool:
        """Whether the terms are much larger than their sum, so that what is cut off from each is not negligible."""
        sizes = abs(_columns(self.symbol, self._factors, self.symbol.probes)) @ abs(self._weights)
        return bool(sizes.max(initial=0.0) > 8 * self.symbol.scale)

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return np.asarray(_columns(self.symbol, self._factors, slacks) @ self._weights[:, chosen])


class _Sampled(FourierSeries):
    """Any other symbol. It is transformed at every node, and the cut-off is checked at every node."""

    def __init__(self, symbol: Symbol, least: int) -> None:
        self.symbol, self._least, self._probes = symbol, least, symbol.probes
        self._spots = np.random.default_rng(2).uniform(0, math.tau, (symbol.n, 2))
        self._find_modes()

    def coefficients(self, slacks: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        blocks = np.array_split(
            slacks, -(-slacks.shape[1] * math.prod(self._grid) // 2**19), axis=1
        )
        return np.vstack([self._checked(block)[:, self._places[chosen]] for block in blocks])

    def _checked(self, slacks: np.ndarray) -> np.ndarray:
        """All coefficients on the grid, of which those left out are negligible, and which fit off the grid too."""
        table = fourier.transform(self.symbol.on_grid, slacks, self._grid).reshape(
            -1, math.prod(self._grid)
        )
        sizes = abs(table)
        self.symbol.scale = max(self.symbol.scale, sizes.max(initial=0.0))
        table[sizes < EPSILON * sizes.max(axis=1, keepdims=True)] = 0
        sizes[:, self._places] = 0
        misfit = abs(table @ self._waves - self.symbol.values(slacks, self._spots)).max(axis=1)
        excess = np.maximum(sizes.max(axis=1) / 5, misfit / 300)
        if (excess > fourier.CUT_OFF * self.symbol.scale).any():
            self._probes = np.hstack([slacks[:, [excess.argmax()]], self._probes])
            self._find_modes()
            raise MissedModesError
        return table

    def _find_modes(self) -> None:
        symbol, whole = self.symbol, self.symbol.expression
        first = _first_grid(whole, symbol.n, self._least)
        modes, _ = fourier.significant_modes(symbol.on_grid, self._probes, first, symbol.scale)
        # The mode 0 is always kept: its quadrature visits all of the polytope, and so finds what the probes missed.
        self.modes = np.unique(
            np.vstack([modes, np.zeros((1, symbol.n), dtype=modes.dtype)]), axis=0
        )
        highest = abs(self.modes).max(axis=0).tolist()
        self._grid = [
            max(2 * (p + p // 8 + 2), self._least) if size > 1 else 1
            for p, size in zip(highest, first, strict=True)
        ]
        self._places = np.ravel_multi_index(tuple(self.modes.T), self._grid, mode="wrap")
        every = np.array(np.broadcast_arrays(*fourier.frequencies(self._grid))).reshape(
            symbol.n, -1
        )
        self._waves = np.exp(1j * every.T @ self._spots)
        self.seconds_a_node = len(self._waves) * (2e-7 if whole.uses(ex.CALL) else 3e-8)


class ModeIntegrand(StateIntegrand):
    """The real parts of the chosen f_p, then their imaginary parts."""

    power = 2
    tolerance = 3e-13

    def __init__(self, series: FourierSeries, chosen: np.ndarray) -> None:
        self._series, self._chosen = series, chosen
        self.channels = 2 * len(chosen)
        self.floor = min(series.symbol.scale, 1.0)
        # Halving would now and then hide a step behind a chance agreement of two rules, unless the formula shows it.
        self.may_halve = not series.symbol.expression.uses(ex.CALL)
        self.seconds_a_node = series.seconds_a_node

    def values(self, slacks: np.ndarray) -> np.ndarray:
        table = self._series.coefficients(slacks, self._chosen).T
        return np.vstack([table.real, table.imag])

    def pieces(self, box: Box) -> list[Box]:
        return self._series.symbol.pieces(box)

    def failure(self) -> ToricspecError:
        return FunctionError(
            "the quadrature of the symbol does not converge to the accuracy of the entries. It has a kink, a step or "
            "a pole in x, varies too fast, or loses its digits to rounding. Use a smooth symbol"
            + (
                "."
                if self.may_halve
                else ", or write it as text or with NumPy's elementary functions."
            )
        )
