"""The process in which SymPy integrates.

It reads one pickled request from standard input, and writes each (q, a_q) as it is found.
"""

import pickle
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import sympy

from toricspec.asymptotics.closed_forms import ANSWERS_BEGIN
from toricspec.asymptotics.face_operators import apply_symbolically, stencil
from toricspec.expressions import graph as ex
from toricspec.expressions.graph import ZERO, Expr
from toricspec.expressions.symbolic import to_sympy
from toricspec.geometry.states import StateLattice
from toricspec.integration.cells import Cells
from toricspec.integration.triangulation import Triangulation

_SHARE_OF_TIME = 1 / 3  # that one coefficient may take


class Task(NamedTuple):
    """A part of a_q: an integral over 0 <= x_i <= 1, or up to x_(i-1) where nested[i] is true."""

    q: int
    integrand: Expr
    nested: tuple[bool, ...]


def tasks(states: StateLattice, phis: Sequence[Expr]) -> list[Task]:
    """The integrals that make up a_0, a_1, ..., with those over cells of the same shape merged."""
    n, order = states.polytope.ambient_dim, len(phis) - 1
    triangulation = Triangulation(states.polytope)
    merged: dict[tuple[int, tuple[bool, ...]], list[Expr]] = defaultdict(list)
    for m in range(min(states.polytope.dim, order) + 1):
        for face in states.polytope.faces(m):
            own = stencil(states, face, order)
            parts = [
                (m + j + d, part)
                for j, phi in enumerate(phis[: order - m + 1])
                for d, part in enumerate(apply_symbolically(own, phi, n, order - m - j))
            ]
            for point, nested, volume in _parametrised(triangulation.cells([face])):
                for q, part in parts:
                    merged[q, nested].append(volume * ex.at(part, point))
    found = [Task(q, ex.add(*parts), nested) for (q, nested), parts in merged.items()]
    return [task for task in found if task.integrand is not ZERO]


def _parametrised(cells: Cells) -> Iterator[tuple[list[Expr], tuple[bool, ...], int]]:
    """For each cell: its point in the variables of a task, which are nested, and the Jacobian."""
    arrays = (array.tolist() for array in (cells.start, cells.steps, cells.powers, cells.volume))
    for start, steps, powers, volume in zip(*arrays, strict=True):
        point = [
            ex.add(a + start[i], *(w[i] * ex.coordinate(axis) for axis, w in enumerate(steps)))
            for i, a in enumerate(cells.origin)
        ]
        yield point, tuple(axis > 0 and powers[axis - 1] > 0 for axis in range(cells.dim)), volume


class _OutOfTime(BaseException):
    pass


def _give_up(*_: object) -> NoReturn:
    raise _OutOfTime


def _allow(seconds: float) -> None:
    """Where the system has timers, keep one hard integral from using up the time of the others."""
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGALRM, _give_up)
        signal.setitimer(signal.ITIMER_REAL, seconds)


def _integral(task: Task) -> Any:
    t = sympy.symbols(f"t:{len(task.nested)}", positive=True)
    total = sympy.Integer(0)
    for term in sympy.Add.make_args(to_sympy(task.integrand, t)):
        for axis in reversed(range(len(t))):
            term = sympy.integrate(term, (t[axis], 0, t[axis - 1] if task.nested[axis] else 1))
            if term.has(sympy.Integral):
                raise NotImplementedError
        total += term
    return total


def main() -> None:
    """Answer the request on standard input."""
    sys.stdout.flush()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # nothing printed may get among them
    answers.write(ANSWERS_BEGIN)
    answers.flush()
    states, phis, seconds = pickle.load(sys.stdin.buffer)
    work = tasks(states, phis)
    by_order = [[task for task in work if task.q == q] for q in range(len(phis))]
    depths = [max((len(task.nested) for task in own), default=0) for own in by_order]
    for q in sorted(range(len(phis)), key=depths.__getitem__):
        try:
            _allow(seconds * _SHARE_OF_TIME)
            total = sympy.Add(*map(_integral, by_order[q]))
            value = sympy.expand(sympy.expand_log(total, factor=True))
            _allow(0)
        except (_OutOfTime, Exception):  # SymPy fails in many ways; a_q then stays numerical
            _allow(0)
            continue
        pickle.dump((q, value), answers)
        answers.flush()
