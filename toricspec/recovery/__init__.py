"""The inverse problem: the polytope behind a joint spectrum."""

from toricspec.recovery.inverse import recover
from toricspec.recovery.result import Recovery

__all__ = ["Recovery", "recover"]
