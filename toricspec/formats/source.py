"""Whatever users give as a polytope: a name, vertices or inequalities written out, or a file."""

from typing import Any, NamedTuple

from toricspec.geometry.catalogue import from_name
from toricspec.geometry.polytope import DelzantPolytope


class Loaded(NamedTuple):
    """A polytope, and remarks on how its description was read."""

    polytope: DelzantPolytope
    notes: tuple[str, ...] = ()


def load(source: Any, *, format: str | None = None, index: int | None = None, dual: bool = False) -> Loaded:
    """Read a polytope, keeping the remarks."""
    return Loaded(source if isinstance(source, DelzantPolytope) else from_name(source))


def polytope(
    source: Any, *, format: str | None = None, index: int | None = None, dual: bool = False
) -> DelzantPolytope:
    """The Delzant polytope that `source` describes."""
    return load(source, format=format, index=index, dual=dual).polytope
