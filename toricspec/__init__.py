"""The spectral theory of toric quantization: dimensions, traces, asymptotics and operators.

>>> import toricspec as ts
>>> ts.dimension("CP2", k=50)
1326

Figures are in `toricspec.plots`.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from toricspec import plots as plots
    from toricspec.asymptotics.face_operators import FaceOperator
    from toricspec.errors import (
        AccuracyWarning,
        FunctionError,
        LimitError,
        PolytopeError,
        RouteError,
        ToricspecError,
    )
    from toricspec.formats.source import polytope
    from toricspec.geometry.faces import Face
    from toricspec.geometry.polytope import DelzantPolytope
    from toricspec.geometry.rational import RationalPolytope
    from toricspec.geometry.wedge import Wedge
    from toricspec.operators.coherent import bergman_density, coherent_state, husimi
    from toricspec.operators.commuting import joint_eigenvalues
    from toricspec.operators.correction import toeplitz_correction
    from toricspec.operators.eigenvalues import eigenstates, eigenvalues
    from toricspec.operators.matrix import toeplitz
    from toricspec.operators.scalar_curvature import scalar_curvature
    from toricspec.recovery import Recovery, recover
    from toricspec.traces.convergence import Convergence, converge
    from toricspec.traces.counting import dimension, ehrhart, hilbert_series
    from toricspec.traces.direct_sum import direct_sum
    from toricspec.traces.expansion import Expansion, FaceShare, expansion
    from toricspec.traces.formula import formula, removable_singularities
    from toricspec.traces.paper import face_operator, polygon_coefficients, todd_coefficients
    from toricspec.traces.polynomials import EhrhartPolynomial, QuasiPolynomial
    from toricspec.traces.spectrum import joint_spectrum
    from toricspec.traces.sweep import sweep
    from toricspec.traces.sweeps.result import Sweep
    from toricspec.traces.terms import Term
    from toricspec.traces.trace import Trace, trace
    from toricspec.traces.wedges import WedgeExpansion, wedge_expansion

# The module of each export.
_EXPORTS = {
    "asymptotics.face_operators": ("FaceOperator",),
    "errors": (
        "AccuracyWarning",
        "FunctionError",
        "LimitError",
        "PolytopeError",
        "RouteError",
        "ToricspecError",
    ),
    "formats.source": ("polytope",),
    "geometry.faces": ("Face",),
    "geometry.polytope": ("DelzantPolytope",),
    "geometry.rational": ("RationalPolytope",),
    "geometry.wedge": ("Wedge",),
    "operators.coherent": ("bergman_density", "coherent_state", "husimi"),
    "operators.commuting": ("joint_eigenvalues",),
    "operators.correction": ("toeplitz_correction",),
    "operators.eigenvalues": ("eigenstates", "eigenvalues"),
    "operators.matrix": ("toeplitz",),
    "operators.scalar_curvature": ("scalar_curvature",),
    "recovery": ("Recovery", "recover"),
    "traces.convergence": ("Convergence", "converge"),
    "traces.counting": ("dimension", "ehrhart", "hilbert_series"),
    "traces.direct_sum": ("direct_sum",),
    "traces.expansion": ("Expansion", "FaceShare", "expansion"),
    "traces.formula": ("formula", "removable_singularities"),
    "traces.paper": ("face_operator", "polygon_coefficients", "todd_coefficients"),
    "traces.polynomials": ("EhrhartPolynomial", "QuasiPolynomial"),
    "traces.spectrum": ("joint_spectrum",),
    "traces.sweep": ("sweep",),
    "traces.sweeps.result": ("Sweep",),
    "traces.terms": ("Term",),
    "traces.trace": ("Trace", "trace"),
    "traces.wedges": ("WedgeExpansion", "wedge_expansion"),
}
_ON_FIRST_USE = ("operators", "recovery", "traces.formula")  # even a script may never need these
_BEHIND_TRACES = ("asymptotics.kinds", "reading.callables", "sums.direct.summation")  # for some F

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Convergence",
    "DelzantPolytope",
    "EhrhartPolynomial",
    "Expansion",
    "Face",
    "FaceOperator",
    "FaceShare",
    "FunctionError",
    "LimitError",
    "PolytopeError",
    "QuasiPolynomial",
    "RationalPolytope",
    "Recovery",
    "RouteError",
    "Sweep",
    "Term",
    "ToricspecError",
    "Trace",
    "Wedge",
    "WedgeExpansion",
    "bergman_density",
    "coherent_state",
    "converge",
    "dimension",
    "direct_sum",
    "ehrhart",
    "eigenstates",
    "eigenvalues",
    "expansion",
    "face_operator",
    "formula",
    "hilbert_series",
    "husimi",
    "joint_eigenvalues",
    "joint_spectrum",
    "polygon_coefficients",
    "polytope",
    "recover",
    "removable_singularities",
    "scalar_curvature",
    "sweep",
    "todd_coefficients",
    "toeplitz",
    "toeplitz_correction",
    "trace",
    "wedge_expansion",
]


def _export(name: str) -> object:
    if name == "plots":
        return importlib.import_module("toricspec.plots")
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"toricspec.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'toricspec' has no attribute '{name}'")


def _is_command() -> bool:
    """Whether Python was started as `toricspec`, or as `python -m toricspec`."""
    options = sys.orig_argv[: len(sys.orig_argv) - len(sys.argv) + 1]
    return any(os.path.basename(word) in ("toricspec", "toricspec.exe") for word in options[-1:])


# The command imports only what its one job needs. A script gets the traces now, so that its first
# call is as quick as the others, and no thread or forked process meets an import half done.
if not _is_command():
    for _module, _names in _EXPORTS.items():
        if not _module.startswith(_ON_FIRST_USE):
            for _name in _names:
                _export(_name)
    for _module in _BEHIND_TRACES:
        importlib.import_module(f"toricspec.{_module}")

if not TYPE_CHECKING:  # a type checker would take any misspelt name for an export
    __getattr__ = _export

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
