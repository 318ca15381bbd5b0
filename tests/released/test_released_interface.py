"""A program written against the release keeps working: the interface may only grow."""

import ast
import json
import subprocess
import sys
from inspect import Parameter

import pytest
import released_interface as current
from released_command import HERE, run_command

import toricspec as ts
from toricspec import errors

PINNED = json.loads((HERE / "interface.json").read_text("utf-8"))
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def parameters(signature):
    """The parameters in the text of a signature. Defaults that are not literals stay text."""

    def parameter(argument, kind, default=None):
        if default is None:
            return Parameter(argument.arg, kind)
        value = default.value if isinstance(default, ast.Constant) else ast.unparse(default)
        return Parameter(argument.arg, kind, default=value)

    given = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [(argument, Parameter.POSITIONAL_ONLY) for argument in given.posonlyargs]
    positional += [(argument, Parameter.POSITIONAL_OR_KEYWORD) for argument in given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults
    found = [parameter(*pair, default) for pair, default in zip(positional, defaults, strict=True)]
    for argument, default in zip(given.kwonlyargs, given.kw_defaults, strict=True):
        found.append(parameter(argument, Parameter.KEYWORD_ONLY, default))
    for argument, kind in zip((given.vararg, given.kwarg), VARIADIC, strict=True):
        if argument:
            found.append(parameter(argument, kind))
    return found


def broken_calls(pinned, present):
    """Why a call that suits the pinned signature might not mean the same with the present one."""
    old, new = parameters(pinned), parameters(present)
    by_name = {parameter.name: parameter for parameter in new}
    for position, before in enumerate(old):
        after = by_name.pop(before.name, None)
        if after is None:
            yield f"{before.name} is gone"
        elif after.kind != before.kind and (
            before.kind in VARIADIC or after.kind != Parameter.POSITIONAL_OR_KEYWORD
        ):
            yield f"{before.name} became {after.kind.description}"
        elif before.kind in POSITIONAL and new.index(after) != position:
            yield f"{before.name} has moved"
        elif before.default is not Parameter.empty and after.default != before.default:
            yield f"the default of {before.name} has changed"
    for added in by_name.values():
        if added.default is Parameter.empty and added.kind not in VARIADIC:
            yield f"{added.name} is new and required"


def broken_members(pinned, present):
    for name, before in pinned.items():
        after = present.get(name, "gone")
        if before.startswith("(") and after.startswith("("):
            yield from (f"{name}: {reason}" for reason in broken_calls(before, after))
        elif after != before:
            yield f"{name} was {before}, and is {after}"


def broken_flags(pinned, present):
    for flag, before in pinned.items():
        after = present.get(flag, "gone")
        now_optional = "required" in before and after.startswith("value")
        if after != before and not now_optional:
            yield f"{flag} was {before}, and is {after}"
    for flag, after in present.items():
        if flag not in pinned and "required" in after:
            yield f"{flag} is new and required"


@pytest.mark.parametrize("title", PINNED["names"])
def test_exported_names(title):
    module, names = current.MODULES[title], PINNED["names"][title]
    assert set(names) <= set(current.exported(module))
    assert [name for name in names if not callable(getattr(module, name, None))] == []


@pytest.mark.slow
def test_plots_need_no_import_of_their_own():
    subprocess.run([sys.executable, "-c", "import toricspec; toricspec.plots.save"], check=True)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_signature(name):
    title, _, function = name.rpartition(".")
    present = current.signature(getattr(current.MODULES[title], function))
    assert list(broken_calls(PINNED["functions"][name], present)) == []


@pytest.mark.parametrize("name", PINNED["classes"])
def test_members(name):
    instance = current.instances()[name]
    assert isinstance(instance, getattr(ts, name))
    assert list(broken_members(PINNED["classes"][name], current.members(instance))) == []


@pytest.mark.parametrize("name", PINNED["classes"])
def test_results_are_immutable(name):
    instance = current.instances()[name]
    for attribute, kind in PINNED["classes"][name].items():
        if not kind.startswith("("):
            with pytest.raises(AttributeError):
                setattr(instance, attribute, getattr(instance, attribute))


@pytest.mark.parametrize(
    "build",
    [
        lambda: ts.polytope("(0,0),(1,0),(0,1)"),
        lambda: ts.polytope("(0,0),(1,0),(0,1)").facets[0],
        lambda: ts.Wedge.from_inequalities([[0, 1]]),
        lambda: ts.ehrhart("CP2"),
    ],
    ids=["DelzantPolytope", "Face", "Wedge", "EhrhartPolynomial"],
)
def test_equal_values_are_one_key(build):
    assert len({build(), build()}) == 1


@pytest.mark.parametrize("name", PINNED["exceptions"])
def test_exception_hierarchy(name):
    error, pinned = getattr(errors, name), PINNED["exceptions"]
    assert getattr(ts, name) is error
    bases = {base.__name__ for base in error.__mro__[1:]}
    assert bases >= set(pinned[name])
    # No handler of one released class may start to catch another.
    assert bases & set(pinned) == set(pinned[name]) & set(pinned)


@pytest.mark.parametrize("command", PINNED["commands"], ids=lambda command: command or "toricspec")
def test_arguments_and_flags(command):
    assert list(broken_flags(PINNED["commands"][command], current.command_line(command))) == []


def test_version():
    assert run_command("--version") == (0, f"toricspec {ts.__version__}\n", "")


@pytest.mark.parametrize("line", ["nothing", "trace --polytope CP2", "dim --polytope CP2 --no"])
def test_wrong_usage_has_exit_code_2(line):
    assert run_command(line)[:2] == (2, "")


@pytest.mark.parametrize("line", PINNED["json"])
def test_json_keys(line):
    assert set(PINNED["json"][line]) <= set(current.json_keys(line))


@pytest.mark.parametrize(
    ("present", "is_broken"),
    [
        ("(a, b=1, *, c=None)", False),
        ("(a, b=1, d=2, *, e=3, c=None, **more)", False),
        ("(a=0, b=1, c=None)", False),
        ("(a, b=1)", True),
        ("(x, b=1, *, c=None)", True),
        ("(a, d=2, b=1, *, c=None)", True),
        ("(a, b=2, *, c=None)", True),
        ("(a, b, *, c=None)", True),
        ("(a, *, b=1, c=None)", True),
        ("(a, /, b=1, *, c=None)", True),
        ("(a, b=1, *, c=None, d)", True),
    ],
)
def test_the_rule_for_signatures(present, is_broken):
    assert any(broken_calls("(a, b=1, *, c=None)", present)) == is_broken


@pytest.mark.parametrize(
    ("present", "is_broken"),
    [
        ({"--k": "value; default: 1", "--new": "switch"}, False),
        ({"--level": "value; default: 1"}, True),
        ({"--k": "value; default: 2"}, True),
        ({"--k": "switch"}, True),
        ({"--k": "value; default: 1", "--new": "value; required"}, True),
    ],
)
def test_the_rule_for_flags(present, is_broken):
    assert any(broken_flags({"--k": "value; default: 1"}, present)) == is_broken
