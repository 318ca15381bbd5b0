"""The public interface as plain data. Run as a script, this prints it in the form of
`interface.json`.
"""

import inspect
import json
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

import numpy as np
import sympy
from released_command import run_command

import toricspec as ts
from toricspec import errors, plots

MODULES = {"toricspec": ts, "toricspec.plots": plots, "toricspec.errors": errors}
SPECIAL_METHODS = "__call__ __float__ __complex__ __mul__ __rmul__ _repr_html_ _repr_latex_"
KINDS = (bool, int, float, complex, str, tuple, list, Fraction, Mapping, np.ndarray, sympy.Basic)

JSON_COMMANDS = [
    'trace --polytope CP1 --k 9 --f "x^2"',
    'trace --polytope CP1 --k 9 --f "exp(i*x)/(1+x)" --units lattice',
    'trace --polytope CP1 --k 9 --f "abs(x^2-1)"',
    'trace --polytope CP1 --k 9 --f "exp(x)" --digits 20 --method exact',
    "trace --polytope CP3 --k 10^6 --f x",
    "dim --polytope CP2",
    "dim --polytope CP2 --k 3",
    "expand --polytope CP2 --f x --faces",
    'expand --polytope CP1 --f "i/(1+x)" --units lattice --faces',
    'converge --polytope CP1 --f "1/(1+x)" --units lattice --k 5,10 --order 1',
    "spectrum --polytope CP2 --k 2",
    "toeplitz --polytope CP1 --k 2 --symbol x",
    'toeplitz --polytope CP1 --k 2 --symbol "i*x"',
    "recover cp2_symplectic.csv --k 4",
    "polytope CP2",
    "polytope centred_sphere.json",
    "polytope CP2 --export json",
    "polytope",
]


@cache
def instances():
    """One real instance of each exported class, by the name of the class."""
    triangle = ts.polytope("CP2")
    series = ts.expansion(triangle, "x1", units="lattice")
    wedge = ts.Wedge.from_inequalities([[0, 1]])
    return {
        "Convergence": ts.converge("CP1", "1/(1+x)", [5, 10], order=1, units="lattice"),
        "DelzantPolytope": triangle,
        "EhrhartPolynomial": ts.ehrhart(triangle),
        "Expansion": series,
        "Face": triangle.facets[0],
        "FaceOperator": ts.face_operator(triangle.facets[0], 2),
        "FaceShare": series.faces[0],
        "Recovery": ts.recover(ts.joint_spectrum(triangle, 4), 4),
        "Trace": ts.trace(triangle, "x1", 5),
        "Wedge": wedge,
        "WedgeExpansion": ts.wedge_expansion(wedge, "exp(-x)", 1),
    }


def exported(module):
    if module is errors:
        return [name for name, value in vars(errors).items() if inspect.isclass(value)]
    return list(module.__all__)


def signature(function):
    """A signature without annotations, such as `(polytope, k, *, half_form=False)`."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def kind(value):
    """What a program can take a value for, such as `tuple of int`."""
    classes = [getattr(ts, name) for name in instances()]
    name = next((c.__name__ for c in (*classes, *KINDS) if isinstance(value, c)), "other")
    return f"{name} of {kind(value[0])}" if name == "tuple" and value else name


def members(instance):
    """The signature of each method, and the kind of each attribute."""
    names = [name for name in dir(instance) if not name.startswith("_")]
    names += [name for name in SPECIAL_METHODS.split() if hasattr(instance, name)]
    values = {name: getattr(instance, name) for name in names}
    found = {
        name: signature(value) if inspect.isroutine(value) else kind(value)
        for name, value in values.items()
    }
    # A constructor that needs private arguments is of no use to other programs.
    if not any(name.startswith("_") for name in inspect.signature(type(instance)).parameters):
        found["__init__"] = signature(type(instance))
    return found


def help_entries(text, title):
    """The head and the description of each entry in one section of a help page."""
    section = text.partition(f"\n{title}:\n")[2].partition("\n\n")[0]
    for entry in re.split(r"\n(?=  \S)", section) if section else ():
        head, *description = re.split(r"\s\s+", entry.strip())
        yield head, " ".join(description)


def conditions(description):
    default = re.search(r"\[default: (.*?)\]", description)
    return ["required"] * ("[required]" in description) + ([default[0][1:-1]] if default else [])


def command_line(command):
    """The arguments, by position, and the flags of a command, as its help page gives them."""
    text = run_command(f"{command} --help").stdout
    found = {}
    for position, (_, description) in enumerate(help_entries(text, "Arguments"), 1):
        found[f"argument {position}"] = "; ".join(["value", *conditions(description)])
    for head, description in help_entries(text, "Options"):
        flags, value = re.fullmatch(r"((?:-[\w-]+(?:, | / )?)+)(.*)", head).groups()
        for flag in re.split(", | / ", flags):
            found[flag] = "; ".join(["value" if value else "switch", *conditions(description)])
    return found


def commands():
    return [name for name, _ in help_entries(run_command("--help").stdout, "Commands")]


def json_paths(value, path=""):
    """Each key with the type of its value, such as `.faces[].codimension: int`."""
    if isinstance(value, dict):
        inner = [json_paths(item, f"{path}.{key}") for key, item in value.items()]
    elif isinstance(value, list):
        inner = [json_paths(item, f"{path}[]") for item in value]
    else:
        inner = []
    return set().union(*inner) or {f"{path}: {'null' if value is None else type(value).__name__}"}


def json_keys(line):
    output = run_command(line if "--export" in line else f"{line} --json")
    return sorted(json_paths(json.loads(output.stdout)))


def describe():
    names = {
        f"{title}.{name}": getattr(module, name)
        for title, module in MODULES.items()
        for name in exported(module)
    }
    return {
        "names": {title: exported(module) for title, module in MODULES.items()},
        "functions": {
            name: signature(value) for name, value in names.items() if inspect.isfunction(value)
        },
        "classes": {name: members(instance) for name, instance in instances().items()},
        "exceptions": {
            name: [base.__name__ for base in getattr(errors, name).__mro__[1:-2]]
            for name in exported(errors)
        },
        "commands": {command: command_line(command) for command in ["", *commands()]},
        "json": {line: json_keys(line) for line in JSON_COMMANDS},
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=2))
