"""Sweeps, repeated calls and high dimensions, beside the NumPy that a user would write."""

import timeit
from collections.abc import Iterator
from itertools import cycle

import numpy as np
from measure import best, figure, peak_megabytes, require_agreement, table, timed

import toricspec as ts

BETAS = np.linspace(0.1, 10, 1000)
# F, and the same from the grid and the energy. The last mixes two columns, so it is not condensed.
FUNCTIONS = {
    "exp(-beta*(x^2 + x*y))": lambda x, energy, beta: np.exp(-beta * energy),
    "1/(1 + exp(20*(x^2 + x*y) - beta))": lambda x, energy, beta: (
        1 / (1 + np.exp(20 * energy - beta))
    ),
    "x*exp(-beta*(x^2 + x*y))": lambda x, energy, beta: x * np.exp(-beta * energy),
    "exp(x - beta*(x^2 + x*y))": lambda x, energy, beta: np.exp(x - beta * energy),
}
GIBBS = next(iter(FUNCTIONS))


def grid(k: int) -> tuple[np.ndarray, np.ndarray]:
    """The coordinate x, and the energy."""
    i, j = np.indices((k + 1, k + 1))
    inside = i + j <= k
    x, y = i[inside] / k, j[inside] / k
    return x, x * x + x * y


def numpy_loop(f: str, k: int) -> tuple[float, np.ndarray]:
    def loop() -> np.ndarray:
        x, energy = grid(k)
        return np.array([FUNCTIONS[f](x, energy, beta).sum() for beta in BETAS])

    np.empty(2**21)  # spares the loop glibc's page faults, as toricspec does for itself
    return timed(loop)


def one_sweep(f: str, k: int) -> tuple[float, np.ndarray, int]:
    seconds, found = timed(ts.sweep, "CP2", f, k, params={"beta": BETAS}, units="lattice")
    return seconds, found.values, peak_megabytes()


def sweep_rows() -> Iterator[list[object]]:
    for f in FUNCTIONS:
        for k in 50, 1000:
            (theirs, expected), (ours, values, memory) = (
                best(numpy_loop, f, k),
                best(one_sweep, f, k),
            )
            require_agreement(np.allclose(values, expected, rtol=1e-13, atol=0), f)
            yield [f"`{f}`", k, *map(figure, [1e3 * theirs, 1e3 * ours, ours / theirs]), memory]


def repeated_row() -> list[str]:
    """Every call has another beta. The two sides take turns, and each keeps its best round."""
    betas = cycle(BETAS.tolist())

    def script() -> float:
        return float(np.exp(-next(betas) * grid(50)[1]).sum())

    def call() -> float:
        return float(ts.direct_sum("CP2", GIBBS, 50, params={"beta": next(betas)}, units="lattice"))

    rounds = [[timeit.timeit(own, number=200) / 200 for own in (script, call)] for _ in range(15)]
    theirs, ours = np.min(rounds, axis=0)
    return [figure(x) for x in (1e3 * theirs, 1e3 * ours, ours / theirs)]


def per_point(n: int, k: int) -> tuple[float]:
    shape = ts.polytope(f"CP{n}")
    seconds, _ = timed(ts.direct_sum, shape, f"1/(1 + x1 + x{n}^2)", k)
    return (1e9 * seconds / ts.dimension(shape, k),)


def dimension_rows() -> Iterator[list[object]]:
    sizes = {2: (1331, 7750, 44_720), 6: (26, 49, 91), 10: (13, 20, 31), 20: (7, 10, 14)}
    for n, levels in sizes.items():
        yield [f"CP{n}", *(f"{figure(best(per_point, n, k)[0])} (k = {k:,})" for k in levels)]


def main() -> None:
    table(["F", "k", "NumPy (ms)", "`sweep` (ms)", "Ratio", "Peak memory (MB)"], sweep_rows())
    print()
    table(["NumPy script (ms)", "`direct_sum` (ms)", "Ratio"], [repeated_row()])
    print()
    table(["ns a point", "10⁶ points", "3·10⁷ points", "10⁹ points"], dimension_rows())
