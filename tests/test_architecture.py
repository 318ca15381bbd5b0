"""The rules of docs/architecture.md that a machine can hold. import-linter holds the layers."""

import ast
import inspect
import re
from collections import Counter

import pytest
from support import ROOT

import toricspec as ts
from toricspec import errors, limits, plots

PACKAGE = ROOT / "toricspec"
TREES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
ERRORS = {name for name in vars(errors) if name.endswith("Error")}


def everywhere(kind):
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, kind):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def public_functions():
    for module in (ts, plots):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                yield pytest.param(item, id=f"{module.__name__}.{name}")
                continue
            for member, method in vars(item).items():
                method = getattr(method, "__func__", method)
                if inspect.isfunction(method) and (member[0] != "_" or member == "__call__"):
                    yield pytest.param(method, id=f"{name}.{member}")


def test_no_two_classes_share_a_name():
    counts = Counter(node.name.lstrip("_") for _, node in everywhere(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_error_is_given_its_reason():
    calls = [item for item in everywhere(ast.Call) if ast.unparse(item[1].func) in ERRORS]
    assert len(calls) > 100
    assert [at for at, call in calls if "reason" not in [word.arg for word in call.keywords]] == []


@pytest.mark.parametrize("reason", errors.Reason)
def test_every_error_has_a_remedy(reason):
    assert errors.RouteError("it failed.", reason=reason).remedy.endswith(".")


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_public_function_is_documented_and_typed(function):
    text = inspect.getdoc(function)
    described = ", ".join(re.findall(r"^\**([\w, ]+?)(?: :.*)?\n    \S", text, re.M)).split(", ")
    parameters = dict(inspect.signature(function).parameters)
    for name in parameters.keys() - {"self", "cls"}:
        assert name in described
        is_keywords = parameters[name].kind is inspect.Parameter.VAR_KEYWORD
        assert is_keywords or str(parameters[name].annotation) != "typing.Any"
    assert "\nExamples\n--------\n>>> " in text
    assert "\nReturns\n-------\n" in text or function is plots.save


def test_every_limit_is_in_the_manual():
    page = (ROOT / "docs" / "limits.md").read_text("utf-8")
    assert [name for name in vars(limits) if name.isupper() and f"`{name}`" not in page] == []


def test_the_files_that_the_architecture_names_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    named = re.findall(r"`([\w/]+\.py)`", page)
    assert len(named) > 30
    assert [
        name for name in named if not ((PACKAGE / name).exists() or (ROOT / name).exists())
    ] == []
