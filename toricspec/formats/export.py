"""A polytope as the text of a file, for toricspec itself and for other programs."""

from toricspec.errors import ToricspecError
from toricspec.formats import cdd, latte, native, normaliz
from toricspec.geometry.polytope import DelzantPolytope
from toricspec.text import notation

_WRITERS = {
    "json": native.write,
    "latte": latte.write,
    "cdd": cdd.write,
    "normaliz": normaliz.write,
}
EXPORT_FORMATS = tuple(_WRITERS)


def export(polytope: DelzantPolytope, format: str) -> str:
    """The polytope P in one of `EXPORT_FORMATS`. Every number is exact, and toricspec reads each format back.

    >>> from toricspec.geometry.catalogue import from_name
    >>> print(export(from_name("CP2"), "latte"), end="")
    3 3
    0 1 0
    0 0 1
    1 -1 -1
    """
    name = str(format).strip().lower()
    if name not in _WRITERS:
        raise ToricspecError(
            f"cannot export to '{notation.excerpt(name, 30)}'.{notation.suggestion(name, _WRITERS)} "
            f"The formats are {', '.join(_WRITERS)}."
        )
    return _WRITERS[name](polytope)
