"""How the coefficients of an expansion are laid out for reading."""

from toricspec.arithmetic import values
from toricspec.expressions.exact_values import exact_text
from toricspec.text.layout import Block, Fields, Table
from toricspec.text.powers import in_powers_of_k
from toricspec.traces.coefficients import Coefficients

_LONGEST_EXACT = 20  # characters; a longer coefficient enters the formula as a number
_FORMULA_DIGITS = 6


def series_formula(found: Coefficients) -> str:
    """The series in powers of k, with each coefficient in exact form if that is short."""
    texts = []
    for q, exact in enumerate(found.exact):
        text = "" if exact is None else exact_text(exact)
        if found.series is not None and not 0 < len(text) <= _LONGEST_EXACT:
            text = values.show(found.series.coefficients[q], most=_FORMULA_DIGITS)
        texts.append(text)
    return in_powers_of_k(texts, found.problem.summand.n, found.is_complete)


def expansion_blocks(found: Coefficients) -> list[Block]:
    """The problem and the formula, then the coefficients."""
    heading = [*found.problem.heading(), ("Tr F =", series_formula(found))]
    return [Fields(heading), coefficient_table(found)]


def coefficient_table(found: Coefficients) -> Table:
    """Each coefficient with its error, and its exact form if any has one."""
    columns = {"q": [str(q) for q in range(found.order + 1)]}
    if found.series is not None:
        numbers = found.series.coefficients
        columns["a_q"] = [values.show(a, found.digits) for a in numbers]
        columns["error"] = [values.show_size(values.error_of(a, found.digits)) for a in numbers]
    if any(exact is not None for exact in found.exact):
        columns["exact"] = ["numerical" if a is None else exact_text(a) for a in found.exact]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def face_table(found: Coefficients) -> Table:
    """Each face's share of each coefficient, and the totals. It has none below its codimension."""
    most = _FORMULA_DIGITS if found.order < 4 else 4  # so that the table fits in a terminal
    rows = []
    for face, own in found.shares:
        shown = [values.show(a, found.digits, most) for a in own[face.codimension :]]
        rows.append([str(face), *[""] * face.codimension, *shown])
    totals = found.numbers.coefficients
    rows.append(["total", *(values.show(a, found.digits, most) for a in totals)])
    return Table(["face", *(f"a_{q}" for q in range(found.order + 1))], rows, labels=1)
