"""Coefficients in closed form, where SymPy can do the integrals in the time allowed.

SymPy cannot be interrupted safely, so it works in a process of its own (`sympy_process`). Nothing
that it returns is believed until it matches the numerical coefficient.
"""

import io
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flint import acb, arb

from toricspec.arithmetic import balls
from toricspec.expressions.graph import Expr
from toricspec.geometry.states import StateLattice

_LEAST_DIGITS = 40  # to which a closed form is evaluated; the last five are not trusted


def closed_forms(
    states: StateLattice,
    phis: Sequence[Expr],
    numerical: Sequence[acb],
    seconds: float,
) -> list[Any]:
    """Each coefficient as a SymPy expression, or None where none was found and confirmed."""
    root = str(Path(__file__).parents[2])
    paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    request = pickle.dumps((states.polytope.inequalities, states.shift, list(phis), seconds))
    command = [sys.executable, "-P", "-m", f"{__package__}.sympy_process"]
    try:
        environment = os.environ | {"PYTHONPATH": paths}
        output = subprocess.run(
            command, input=request, capture_output=True, timeout=seconds, env=environment
        ).stdout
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
    digits = max(_LEAST_DIGITS, numerical.bits() // 3)
    parts = candidate.evalf(digits).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return False
    with balls.precision(balls.bits_for(digits)):
        distance = abs(acb(*(arb(str(part)) for part in parts)) - numerical.mid())
        rounding = arb(10) ** (5 - _LEAST_DIGITS) * (1 + abs(numerical.mid()))
        return bool(distance.mid() <= 4 * balls.radius(numerical) + rounding)
