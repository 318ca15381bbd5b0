"""What reports say of the manifold and of its states."""

import re

from toricspec.geometry.base import Polytope
from toricspec.geometry.states import StateLattice
from toricspec.text import notation


def describe(states: StateLattice) -> str:
    """The manifold in one line."""
    polytope = states.polytope
    text = f"{polytope.manifold}, of complex dimension {polytope.dim}"
    if _name_adds_something(polytope):
        text = f"{polytope.name}: {text}"
    return f"{text}, with half-forms" if states.has_half_forms else text


def _name_adds_something(polytope: Polytope) -> bool:
    is_hirzebruch = re.fullmatch(r"Hirzebruch\([1-9]\d*\)", polytope.name)
    return polytope.name not in ("", polytope.manifold) and not is_hirzebruch


def lattice_notes(states: StateLattice) -> tuple[str, ...]:
    """A remark for polytopes whose states are not the integer points of kP."""
    if all(a.denominator == 1 for a in states.origin):
        return ()
    return (
        "the vertices are not integers. The points of level k are counted from the vertex "
        f"{notation.point(states.origin)} in steps of 1/k, so their number may differ from that "
        "of the integer points of kP.",
    )
