"""Whether a ValueError comes from a function of `math` or `cmath` that left its domain.

Such an error has no class of its own, and its words change with the version of Python. But its
traceback ends at the call that failed, so the functions named there tell whose error it is.
"""

import dis
import inspect
from collections import ChainMap
from functools import lru_cache
from types import CodeType

_Place = tuple[int, int]  # a line and a column of the source


def is_domain_error(error: Exception) -> bool:
    """Whether `math` or `cmath` raised this ValueError, and not the code that uses them."""
    last = error.__traceback__
    if type(error) is not ValueError or last is None:
        return False
    while last.tb_next:
        last = last.tb_next
    frame = last.tb_frame
    scope = ChainMap(frame.f_locals, frame.f_globals)
    for name, *attributes in _suspects(frame.f_code, last.tb_lasti):
        value = scope.get(name)
        for attribute in attributes:
            value = _attribute(value, attribute)
        if inspect.isbuiltin(value) and value.__module__ in ("math", "cmath"):
            return True
    return False


def _attribute(owner: object, name: str) -> object:
    """An attribute or None, found without running any of the user's code."""
    if inspect.ismodule(owner):
        return vars(owner).get(name)
    return inspect.getattr_static(owner, name, None)


@lru_cache(maxsize=64)
def _suspects(code: CodeType, offset: int) -> list[list[str]]:
    """The dotted names that the instruction at `offset` may have called.

    They are the function of that call, and those handed on in its arguments, as in
    sum(map(math.log, x)). One that is called in an argument has already returned.
    """
    steps = [step for step in dis.get_instructions(code) if step.offset <= offset]
    if not steps or "CALL" not in steps[-1].opname:
        return []
    start, end = _span(steps[-1])
    steps = [step for step in steps if start <= _span(step)[0] and _span(step)[1] <= end]
    returned = {_span(step)[0] for step in steps if "CALL" in step.opname} - {start}

    names: list[list[str]] = []
    for step in steps:
        if _span(step)[0] in returned:
            continue
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            if names:
                names[-1].append(step.argval)
        elif step.opname.startswith(("LOAD_GLOBAL", "LOAD_FAST", "LOAD_DEREF", "LOAD_NAME")):
            # From Python 3.13 on, one instruction may load two variables.
            loaded = step.argval if isinstance(step.argval, tuple) else [step.argval]
            names += [[name] for name in loaded]
    return names


def _span(step: dis.Instruction) -> tuple[_Place, _Place]:
    """Where the source of an instruction starts and ends."""
    line, end_line, column, end_column = (number or 0 for number in step.positions or [0] * 4)
    return (line, column), (end_line, end_column)
