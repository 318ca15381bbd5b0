"""Coefficients in closed form, where SymPy can do the integrals in the time allowed.

SymPy cannot be interrupted safely, so it works in a process of its own (`integrator`). Nothing it returns is
believed until it matches the numerical coefficient.
"""

import io
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flint import acb, arb

from toricspec.asymptotics.operators import apply_symbolically, stencil
from toricspec.functions import balls
from toricspec.functions import expression as ex
from toricspec.functions.expression import ZERO, Expr
from toricspec.geometry.cells import Triangulation
from toricspec.geometry.polytope import DelzantPolytope


class Task(NamedTuple):
    """A part of a_q: an integral over 0 <= x_i <= 1, or over 0 <= x_i <= x_(i-1) where nested[i] is true."""

    q: int
    integrand: Expr
    nested: tuple[bool, ...]


def closed_forms(
    polytope: DelzantPolytope, phis: Sequence[Expr], numerical: Sequence[acb], half_form: bool, seconds: float
) -> list[Any]:
    """Each coefficient as a SymPy expression, or None where none was found and confirmed."""
    root = str(Path(__file__).parents[2])
    paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    request = pickle.dumps((polytope.inequalities, list(phis), half_form, seconds))
    command = [sys.executable, "-P", "-m", f"{__package__}.integrator"]
    try:
        environment = os.environ | {"PYTHONPATH": paths}
        output = subprocess.run(command, input=request, capture_output=True, timeout=seconds, env=environment).stdout
    except subprocess.TimeoutExpired as expired:
        output = expired.stdout or b""

    found: dict[int, Any] = {}
    stream = io.BytesIO(output)
    while True:
        try:
            q, value = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            break
        if confirms(numerical[q], value):
            found[q] = value
    return [found.get(q) for q in range(len(phis))]


def confirms(numerical: acb, candidate: Any) -> bool:
    """Whether a SymPy constant lies within a few errors of a numerical value."""
    parts = candidate.evalf(max(40, numerical.bits() // 3)).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return False
    with balls.precision(numerical.bits() + 200):
        distance = abs(acb(*(arb(str(part)) for part in parts)) - numerical.mid())
        return bool(distance.mid() <= 4 * balls.radius(numerical) + arb("1e-35") * (1 + abs(numerical.mid())))


def tasks(polytope: DelzantPolytope, phis: Sequence[Expr], half_form: bool) -> list[Task]:
    """The integrals that make up a_0, a_1, ..., with those over cells of the same shape merged."""
    n, order = polytope.dim, len(phis) - 1
    triangulation = Triangulation(polytope)
    merged: dict[tuple[int, tuple[bool, ...]], list[Expr]] = defaultdict(list)
    for m in range(min(n, order) + 1):
        for face in polytope.faces(m):
            own, cells = stencil(face.normals, order, half_form), triangulation.cells([face])
            applied = [apply_symbolically(own, phi, n, order - m - j) for j, phi in enumerate(phis[: order - m + 1])]
            arrays = (array.tolist() for array in (cells.start, cells.steps, cells.powers, cells.volume))
            for start, steps, powers, volume in zip(*arrays, strict=True):
                point = [
                    ex.add(a + start[i], *(w[i] * ex.coordinate(axis) for axis, w in enumerate(steps)))
                    for i, a in enumerate(cells.origin)
                ]
                nested = tuple(axis > 0 and powers[axis - 1] > 0 for axis in range(n - m))
                for j, parts in enumerate(applied):
                    for d, part in enumerate(parts):
                        merged[m + j + d, nested].append(volume * ex.at(part, point))
    whole = [Task(q, ex.add(*parts), nested) for (q, nested), parts in merged.items()]
    return [task for task in whole if task.integrand is not ZERO]
