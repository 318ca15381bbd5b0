"""The process in which SymPy integrates. It reads one pickled request, and writes each (q, a_q) as it is found."""

import pickle
import signal
import sys
from typing import Any, NoReturn

import sympy

from toricspec.asymptotics.closed_forms import Task, tasks
from toricspec.functions.symbolic import to_sympy
from toricspec.geometry.polytope import DelzantPolytope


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
    inequalities, phis, half_form, seconds = pickle.load(sys.stdin.buffer)
    work = tasks(DelzantPolytope.from_inequalities(inequalities), phis, half_form)
    by_order = [[task for task in work if task.q == q] for q in range(len(phis))]
    for q in sorted(range(len(phis)), key=lambda q: (max((len(task.nested) for task in by_order[q]), default=0), q)):
        try:
            _allow(seconds / 3)
            value = sympy.expand(sympy.expand_log(sympy.Add(*map(_integral, by_order[q])), factor=True))
            _allow(0)
        except (_OutOfTime, Exception):  # SymPy fails in many ways, and each leaves the coefficient numerical
            _allow(0)
            continue
        pickle.dump((q, value), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
