"""The warning for an F that is written as a real function, and has complex values."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from flint import acb

from toricspec.arithmetic.doubles import FLOATS
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.traces.problem import Problem

_SAMPLES = 256
_ANY_LEVEL = 1000  # at which to try an F that uses k, if the result is for no single level


def doubts_about_branch(problem: Problem, found: Iterable[acb], k: int = _ANY_LEVEL) -> list[str]:
    """The warning if one of the results is complex, with the units that would mend it."""
    if problem.is_complex or all(0 in ball.imag for ball in found):
        return []
    if traced(problem.summand.expression, strict=False).uses(ex.CALL):
        return []  # a callable without a formula may be complex on purpose
    text = (
        "F is complex at some eigenvalues, as a root or logarithm is taken on its principal branch."
    )
    if problem.summand.units != "lattice" and _is_real_in_lattice_units(problem, k):
        text += ' F sees 2*pi*x here; with --units lattice (units="lattice" in Python) it would '
        text += "be real."
    return [text]


def _is_real_in_lattice_units(problem: Problem, k: int) -> bool:
    """Whether it is so at random points of P, many of which lie close to a vertex."""
    vertices = np.array(problem.states.polytope.vertices, dtype=float)
    random = np.random.default_rng(0)
    ends = vertices[random.integers(len(vertices), size=(_SAMPLES, problem.summand.n + 1))]
    shares = random.dirichlet(np.full(ends.shape[1], 0.3), _SAMPLES)
    inside = 0.999 * np.einsum("pv,pvi->pi", shares, ends) + 0.001 * vertices.mean(axis=0)
    function = ex.at_level(traced(replace(problem.summand, units="lattice").expression), k)
    return not np.any(np.imag(FLOATS.evaluate(function, list(inside.T))))
