"""The joint spectrum of T_1, ..., T_n."""

import numpy as np

from toricspec.reading.arguments import check_count, check_level
from toricspec.sums.exact.formulas import count_points
from toricspec.text.progress import reporting
from toricspec.traces.corrections import check_listable
from toricspec.traces.problem import Problem
from toricspec.typing import CorrectionLike, IntegerLike, Params, PolytopeLike, ProgressLike, Units


def joint_spectrum(
    polytope: PolytopeLike,
    k: IntegerLike,
    g: CorrectionLike = None,
    *,
    units: Units = "symplectic",
    half_form: bool = False,
    params: Params = None,
    max_points: IntegerLike | None = None,
    progress: ProgressLike = None,
) -> np.ndarray:
    """The joint eigenvalues g(y; k) of level k.

    With g="toeplitz" they are the true joint eigenvalues of the operators T_k(x_i).

    Parameters
    ----------
    polytope : str, path, list of vertices, DelzantPolytope or RationalPolytope
        The polytope P = Delta / 2 pi, in any form that `polytope` takes.
    k : int
        The level, 1/hbar. A large one may be written as 1e6 or "10^30".
    g : str, sequence or callable, optional
        The terms g_1, g_2, ... of the eigenvalues y + g_1(y)/k + g_2(y)/k^2 + ..., each with n
        components, or "toeplitz" for those of the Toeplitz operators. By default there are none.
    units : {"symplectic", "lattice"}
        Whether the coordinates are y = 2 pi x, which is the default, or x in P itself.
    half_form : bool
        Whether to apply the metaplectic correction. The manifold must then be spin.
    params : mapping, optional
        The values of named constants, as in {"beta": 0.5}.
    max_points : int, optional
        The most eigenvalues to list, in place of the usual limit.
    progress : bool or callable, optional
        True for a progress bar, or a function that is called with (done, total).

    Returns
    -------
    numpy.ndarray
        Of shape (dim H_k, n). The rows follow the points of P in lexicographic order, as do those
        of `toeplitz`.

    Raises
    ------
    PolytopeError
        If the polytope is refused by `polytope`, or lacks the half-forms that are asked for.
    FunctionError
        If g cannot be read, or is not finite and real at every point.
    LimitError
        If the request is beyond one of the limits.
    ToricspecError
        If another argument is not valid.

    Examples
    --------
    >>> joint_spectrum("CP1", 2, units="lattice").tolist()
    [[0.0], [0.5], [1.0]]
    """
    k = check_level(k)
    problem = Problem.read(polytope, 1, g, units, half_form, params)
    check_listable(count_points(problem.states, k), check_count(max_points, "max_points"))
    with reporting(progress) as callback:
        return problem.correction.eigenvalues(k, callback)
