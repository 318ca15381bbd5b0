"""The name of a toric manifold, as far as its facet normals make it plain."""

import math
from collections.abc import Sequence

from toricspec.geometry.integers import Vector


def manifold_name(normals: Sequence[Vector], n: int) -> str:
    """What the manifold of complex dimension n with these normals is called.

    >>> manifold_name([(1, 0), (0, 1), (0, -1), (-1, -2)], 2)
    'the Hirzebruch surface F2'
    """
    if len(normals) == n + 1:
        return f"CP{n}"
    if n == 2 and len(normals) == 4:
        # On F_a two normals are opposite, and the other two add up to a times one of those.
        unpaired = [normal for normal in normals if tuple(-a for a in normal) not in normals]
        if not unpaired:
            return "CP1 x CP1"
        twist = math.gcd(*map(sum, zip(*unpaired, strict=True)))
        return f"the Hirzebruch surface F{twist}"
    kind = "surface" if n == 2 else f"{n}-fold"
    return f"a toric {kind} with b2 = {len(normals) - n}"
