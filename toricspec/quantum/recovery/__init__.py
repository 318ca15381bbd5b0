"""The inverse problem: the polytope behind a joint spectrum."""

from toricspec.quantum.recovery.inverse import recover
from toricspec.quantum.recovery.result import Recovery

__all__ = ["Recovery", "recover"]
