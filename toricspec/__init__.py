"""The spectral theory of toric quantization: dimensions, traces, asymptotics and operators.

>>> import toricspec as ts
>>> ts.dimension("CP2", k=50)
1326

Figures are in `toricspec.plots`.
"""

import importlib
from typing import TYPE_CHECKING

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
from toricspec.traces.convergence import Convergence, converge
from toricspec.traces.counting import dimension, ehrhart, hilbert_series
from toricspec.traces.direct_sum import direct_sum
from toricspec.traces.expansion import Expansion, FaceShare, expansion
from toricspec.traces.paper import face_operator, polygon_coefficients, todd_coefficients
from toricspec.traces.polynomials import EhrhartPolynomial, QuasiPolynomial
from toricspec.traces.spectrum import joint_spectrum
from toricspec.traces.terms import Term
from toricspec.traces.trace import Trace, trace
from toricspec.traces.wedges import WedgeExpansion, wedge_expansion

if TYPE_CHECKING:
    from toricspec import plots as plots
    from toricspec.operators.coherent import bergman_density, coherent_state, husimi
    from toricspec.operators.commuting import joint_eigenvalues
    from toricspec.operators.correction import toeplitz_correction
    from toricspec.operators.eigenvalues import eigenstates, eigenvalues
    from toricspec.operators.matrix import toeplitz
    from toricspec.operators.scalar_curvature import scalar_curvature
    from toricspec.recovery import Recovery, recover
    from toricspec.traces.formula import formula, removable_singularities

# A trace needs none of these, so each is imported on first use, from this module.
_DEFERRED = {
    "bergman_density": "operators.coherent",
    "coherent_state": "operators.coherent",
    "eigenstates": "operators.eigenvalues",
    "eigenvalues": "operators.eigenvalues",
    "formula": "traces.formula",
    "husimi": "operators.coherent",
    "joint_eigenvalues": "operators.commuting",
    "removable_singularities": "traces.formula",
    "scalar_curvature": "operators.scalar_curvature",
    "toeplitz": "operators.matrix",
    "toeplitz_correction": "operators.correction",
    "recover": "recovery",
    "Recovery": "recovery",
}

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
    "todd_coefficients",
    "toeplitz",
    "toeplitz_correction",
    "trace",
    "wedge_expansion",
]


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        if name == "plots":
            return importlib.import_module("toricspec.plots")
        if name in _DEFERRED:
            return getattr(importlib.import_module(f"toricspec.{_DEFERRED[name]}"), name)
        raise AttributeError(f"module 'toricspec' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
