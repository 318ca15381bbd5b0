"""The densities of a_0, a_1 and a_2 in Tr F(T_k(f)), against dx dtheta / (2 pi)^n.

F(T_k(f)) is T_k(h), with h from the Berezin-Toeplitz star product

    f * g = f g - (f, g)/k + (<DDf, DDg>/2 + Ric(f, g))/k^2 + ...    (Englis),

and Tr T_k(h) is the integral of h against the Bergman density
k^n (1 + S/(2k) + (Delta S/3 + (|R|^2 - 4 |Ric|^2 + 3 S^2)/24)/k^2 + ...)    (Lu). Integration by
parts leaves no derivative of f or of H above the second. The complex coordinates are xi/2 + i
theta, with d/dxi = H d/dx, in which the metric is H.
"""

from itertools import product

from toricspec.expressions import graph as ex
from toricspec.expressions.graph import Expr
from toricspec.expressions.taylor import gradient
from toricspec.operators.curvature import KaehlerGeometry, Matrix, applied, contracted, paired
from toricspec.typing import Ordering

HIGHEST_ORDER = 2


def densities(geometry: KaehlerGeometry, function: Expr, f: Expr, ordering: Ordering) -> list[Expr]:
    """Those of a_0, a_1 and a_2. `function` is F, in x_1, and f is real."""
    derivatives = [function]
    for _ in range(4):
        derivatives += gradient(derivatives[-1], 1)
    value, first, second, third, fourth = (ex.at(own, [f]) for own in derivatives)
    curvature, square = geometry.scalar_curvature, geometry.pairing(f, f)
    sign = 1 if ordering == "normal" else -1
    found = [value, (curvature * value + sign * second * square) / 2]
    jet = _SecondDerivatives(geometry, f)
    laplacian = jet.laplacian()
    last = ex.add(
        value * _curvature_squares(geometry),
        first * curvature * laplacian / 3,
        second * (curvature * square / 12 + jet.holomorphic_square() / 4 + jet.ricci() / 2),
        third * (jet.along_gradient() - square * laplacian) / 6,
        -fourth * square**2 / 24,
    )
    if ordering == "normal":  # f is the Berezin transform of the Toeplitz symbol
        last += first * (jet.ricci_laplacian() - curvature * laplacian) / 2
    return [*found, last]


def _curvature_squares(geometry: KaehlerGeometry) -> Expr:
    """(|R|^2 - 4 |Ric|^2 + 3 S^2) / 24, where R has the second derivatives of H as its entries."""
    n, ricci = geometry.n, geometry.ricci
    pairs = list(product(range(n), repeat=2))
    bends = {(i, j): [gradient(own, n) for own in geometry.inverse_slopes[i][j]] for i, j in pairs}
    riemann = ex.add(*(bends[i, j][a][b] * bends[a, b][i][j] for i, j in pairs for a, b in pairs))
    of_ricci = ex.add(*(ricci[i][j] * ricci[j][i] for i, j in pairs))
    return (riemann - 4 * of_ricci + 3 * geometry.scalar_curvature**2) / 24


class _SecondDerivatives:
    """The gradient of f is the vector p - i s, or with its index lowered, P - i Q.

    Its derivative along the i-th complex coordinate is real[i] - i imaginary[i].
    """

    def __init__(self, geometry: KaehlerGeometry, f: Expr) -> None:
        self._geometry, axes = geometry, range(geometry.n)
        self._p, angular = geometry.slopes(f)
        self._lowered_s = [own / 2 for own in angular]
        self._s = applied(geometry.metric, self._lowered_s)
        self._lowered_p = applied(geometry.inverse, self._p)
        p_x, p_theta = zip(*map(geometry.slopes, self._p), strict=True)
        s_x, self._s_theta = zip(*map(geometry.slopes, self._s), strict=True)
        self._lowered_p_x = [geometry.slopes(own)[0] for own in self._lowered_p]
        rows = geometry.inverse
        self._real = [
            [paired(rows[i], p_x[a]) - self._s_theta[a][i] / 2 for a in axes] for i in axes
        ]
        self._imaginary = [
            [paired(rows[i], s_x[a]) + p_theta[a][i] / 2 for a in axes] for i in axes
        ]

    def laplacian(self) -> Expr:
        return ex.add(*(self._mixed(j, j) for j in range(self._geometry.n)))

    def ricci_laplacian(self) -> Expr:
        """The Ricci tensor contracted with the mixed second derivatives."""
        pairs = product(range(self._geometry.n), repeat=2)
        return ex.add(*(self._geometry.ricci[j][a] * self._mixed(j, a) for j, a in pairs))

    def ricci(self) -> Expr:
        """The Ricci tensor on the gradient."""
        ricci = self._geometry.ricci
        return contracted(self._p, ricci, self._lowered_p) + contracted(
            self._s, ricci, self._lowered_s
        )

    def holomorphic_square(self) -> Expr:
        """|DDf|^2, where both derivatives are holomorphic."""
        return self._square(self._real) + self._square(self._imaginary)

    def along_gradient(self) -> Expr:
        """The real part of DDf on the gradient, taken twice."""
        return ex.add(
            contracted(self._p, self._real, self._lowered_p),
            -contracted(self._s, self._real, self._lowered_s),
            contracted(self._p, self._imaginary, self._lowered_s),
            contracted(self._s, self._imaginary, self._lowered_p),
        )

    def _mixed(self, j: int, a: int) -> Expr:
        return self._lowered_p_x[a][j] + self._s_theta[j][a] / 2

    def _square(self, part: Matrix) -> Expr:
        lowered = [applied(self._geometry.inverse, row) for row in part]
        pairs = product(range(self._geometry.n), repeat=2)
        return ex.add(
            *(self._geometry.metric[i][j] * paired(part[i], lowered[j]) for i, j in pairs)
        )
