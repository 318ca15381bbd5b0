"""The spectral theory of toric quantization: dimensions, traces, asymptotics and operators.

>>> import toricspec as ts
>>> ts.dimension("CP2", k=50)
1326

Figures are in `toricspec.plots`.
"""

import importlib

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
from toricspec.geometry.wedge import Wedge
from toricspec.operators.correction import toeplitz_correction
from toricspec.operators.eigenvalues import eigenvalues
from toricspec.operators.matrix import toeplitz
from toricspec.recovery import Recovery, recover
from toricspec.traces.convergence import Convergence, converge
from toricspec.traces.counting import EhrhartPolynomial, dimension, ehrhart
from toricspec.traces.direct_sum import direct_sum
from toricspec.traces.expansion import Expansion, FaceShare, expansion
from toricspec.traces.paper import face_operator, polygon_coefficients, todd_coefficients
from toricspec.traces.spectrum import joint_spectrum
from toricspec.traces.trace import Trace, trace
from toricspec.traces.wedges import WedgeExpansion, wedge_expansion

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
    "Recovery",
    "RouteError",
    "ToricspecError",
    "Trace",
    "Wedge",
    "WedgeExpansion",
    "converge",
    "dimension",
    "direct_sum",
    "ehrhart",
    "eigenvalues",
    "expansion",
    "face_operator",
    "joint_spectrum",
    "polygon_coefficients",
    "polytope",
    "recover",
    "todd_coefficients",
    "toeplitz",
    "toeplitz_correction",
    "trace",
    "wedge_expansion",
]


def __getattr__(name: str) -> object:
    """`toricspec.plots` loads matplotlib, so it is imported on first use."""
    if name == "plots":
        return importlib.import_module("toricspec.plots")
    raise AttributeError(f"module 'toricspec' has no attribute '{name}'")
