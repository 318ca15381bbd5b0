"""From an unordered joint spectrum at one level to its polytope."""

from numpy.typing import ArrayLike

from toricspec.expressions.summand import unit_of
from toricspec.reading.arguments import check_level
from toricspec.recovery.data import prepare
from toricspec.recovery.result import Recovery
from toricspec.recovery.search import find
from toricspec.typing import IntegerLike, PathLike, Units


def recover(
    points: ArrayLike | PathLike, k: IntegerLike, *, units: Units = "symplectic"
) -> Recovery:
    """The Delzant polytope P, up to translation, whose joint spectrum at level k is `points`.

    The rows may come in any order. They may be moved by a constant, by slight noise, and by a
    smooth g that is near the identity or is the Toeplitz g.

    Parameters
    ----------
    points : array of shape (N, n), or path
        The joint eigenvalues, or a file that holds them. If n = 1, a list of numbers will do.
    k : int
        The level of the spectrum.
    units : {"symplectic", "lattice"}
        Whether the points are in the coordinates y = 2 pi x, which is the default, or in x.

    Returns
    -------
    Recovery
        The polytope, the lattice point of each row, and how well they fit.

    Raises
    ------
    LimitError
        If the number of points or their dimension is beyond its limit.
    ToricspecError
        If the points are no such spectrum, or two polytopes fit them, or an argument is not valid.
        The message names the cause.

    Examples
    --------
    >>> spectrum = [((a + 1) / 8, (b + 1) / 8) for a in range(6) for b in range(6 - a)]
    >>> found = recover(spectrum, k=5, units="lattice")
    >>> found.polytope
    <DelzantPolytope: dimension 2, 3 vertices, volume 1/2>
    >>> found.labels[:3].tolist()
    [[0, 0], [0, 1], [0, 2]]
    """
    k = check_level(k)
    unit_of(units)  # refuses unknown units
    return find(prepare(points, k, units))
