"""The commands, each imported when it is wanted, and how they fail."""

import importlib
import sys
from collections.abc import Callable
from typing import Any

from toricspec.cautions import collected
from toricspec.cli.remarks import remark, warn
from toricspec.errors import ToricspecError

# The module of each, in the order of --help.
MODULES = {
    "trace": "traces",
    "sweep": "sweeps",
    "dim": "counts",
    "expand": "traces",
    "formula": "formulas",
    "converge": "traces",
    "spectrum": "spectra",
    "toeplitz": "operators",
    "recover": "recovery",
    "polytope": "polytopes",
}


def command(name: str) -> Callable[..., None]:
    """The function of a command."""
    module = importlib.import_module(f"toricspec.cli.{MODULES[name]}")
    function: Callable[..., None] = getattr(module, name)
    return function


def run(name: str, options: dict[str, Any]) -> None:
    """Make refused input a message and exit code 2, and print what no result has carried."""
    try:
        with collected() as cautions:
            command(name)(**options)
        warn(cautions)
    except ToricspecError as error:
        remark("error", str(error))
        sys.exit(2)
    except MemoryError:
        cause = "there is not enough memory for this."
        remark("error", f"{cause} Use a smaller k, order or polytope.")
        sys.exit(2)
