"""A polytope as the text of a file, for toricspec itself and for other programs."""

from toricspec.errors import Reason, ToricspecError
from toricspec.formats.registry import EXPORT_FORMATS, FORMATS
from toricspec.geometry.base import Polytope
from toricspec.text import notation


def export(polytope: Polytope, format: str) -> str:
    """The polytope P in one of `EXPORT_FORMATS`.

    Every number is exact, and toricspec reads each format back.

    >>> from toricspec.geometry.catalogue import from_name
    >>> print(export(from_name("CP2"), "latte"), end="")
    3 3
    0 1 0
    0 0 1
    1 -1 -1
    """
    name = str(format).strip().lower()
    if name not in EXPORT_FORMATS:
        near = notation.suggestion(name, EXPORT_FORMATS)
        raise ToricspecError(
            f"cannot export to '{notation.excerpt(name, 30)}'.{near}",
            f"The formats are {', '.join(EXPORT_FORMATS)}.",
            reason=Reason.UNKNOWN_NAME,
        )
    return FORMATS[name].module.write(polytope)
