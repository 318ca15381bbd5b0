"""Coefficients in closed form, where SymPy can do the integrals in the time allowed.

SymPy cannot be interrupted safely, so it works in a process of its own (`sympy_process`). Nothing
that it returns is believed until it matches the numerical coefficient.
"""

import io
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.expressions.graph import Expr
from toricspec.geometry.states import StateLattice
from toricspec.text import notation

_LEAST_DIGITS = 40  # to which a closed form is evaluated; the last five are not trusted

# The process searches for modules where this one does, in the same order. It takes this very copy
# of the package, without putting the folder around it ahead of the standard library.
_START = """
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

root = sys.argv[1]
sys.path[:] = [*sys.argv[2:], root]
spec = PathFinder.find_spec("toricspec", [root])
sys.modules["toricspec"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["toricspec"])

from toricspec.asymptotics.sympy_process import main

main()
"""
# What comes before this on the process's standard output was printed while Python started.
ANSWERS_BEGIN = b"\0toricspec\0"
_FAILURE_LENGTH = 200  # characters of the process's last words


class ClosedForms(NamedTuple):
    """Each coefficient as a SymPy expression, or None where none was found and confirmed."""

    values: list[Any]
    failure: str  # what befell the process, if it neither finished nor ran out of time


def closed_forms(
    states: StateLattice,
    phis: Sequence[Expr],
    numerical: Sequence[acb],
    seconds: float,
) -> ClosedForms:
    """The closed forms that SymPy finds in so many seconds."""
    request = pickle.dumps((states, list(phis), seconds))
    output, failure = _ask(request, seconds)
    found: dict[int, Any] = {}
    stream = io.BytesIO(output.partition(ANSWERS_BEGIN)[2])
    while True:
        try:
            q, value = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            break
        if confirms(numerical[q], value):
            found[q] = value
    return ClosedForms([found.get(q) for q in range(len(phis))], failure)


def _ask(request: bytes, seconds: float) -> tuple[bytes, str]:
    """What the process wrote, and its failure, if any."""
    if not sys.executable or getattr(sys, "frozen", False):
        return b"", "could not start, because this program has no Python interpreter to run"
    # The empty entry is the current folder, which may have changed since our own imports.
    paths = [path for path in sys.path if isinstance(path, str) and path]
    command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2]), *paths]
    try:
        process = subprocess.run(command, input=request, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired as expired:
        return expired.stdout or b"", ""
    except OSError as error:
        return b"", f"could not start ({error})"
    if process.returncode < 0:
        return process.stdout, f"was ended by signal {-process.returncode}"
    if process.returncode == 0 and ANSWERS_BEGIN in process.stdout:
        return process.stdout, ""
    failure = f"stopped with exit code {process.returncode}"
    if lines := process.stderr.decode(errors="replace").strip().splitlines():
        failure += f" ({notation.excerpt(lines[-1], _FAILURE_LENGTH)})"
    return process.stdout, failure


def confirms(numerical: acb, candidate: Any) -> bool:
    """Whether a SymPy constant lies within a few errors of a numerical value."""
    digits = max(_LEAST_DIGITS, numerical.bits() // 3)
    parts = candidate.evalf(digits).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return False
    with balls.precision(balls.bits_for(digits)):
        distance = abs(acb(*(arb(str(part)) for part in parts)) - numerical.mid())
        rounding = arb(10) ** (5 - _LEAST_DIGITS) * (1 + abs(numerical.mid()))
        return bool(distance.mid() <= 4 * balls.radius(numerical) + rounding)
