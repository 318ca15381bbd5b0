"""How the coefficients of an expansion are laid out for reading."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from toricspec.arithmetic import values
from toricspec.asymptotics.composite import Composite
from toricspec.expressions.exact_values import exact_text
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Table
from toricspec.text.powers import in_powers_of_k
from toricspec.traces import terms
from toricspec.traces.coefficients import Coefficients

_LONGEST_EXACT = 20  # characters; a longer coefficient enters the formula as a number
_FORMULA_DIGITS = 6
_SHOWN_FACES = 3


def series_formula(found: Coefficients) -> str:
    """The series in powers of k, with each coefficient in exact form if that is short."""
    if not found.is_ordinary:
        return terms.formula_text(found.numbers, found.is_complete, _FORMULA_DIGITS)
    texts = []
    for q, exact in enumerate(found.exact):
        text = "" if exact is None else exact_text(exact)
        if found.series is not None and not 0 < len(text) <= _LONGEST_EXACT:
            text = values.show(found.series.coefficients[q], most=_FORMULA_DIGITS)
        texts.append(text)
    return in_powers_of_k(texts, found.problem.states.polytope.dim, found.is_complete)


def periodic_lines(found: Coefficients) -> list[tuple[str, str]]:
    """Which coefficients depend on k and why, if any do, and the class that the formula is for."""
    if found.period == 1:
        return []
    levels = (
        f"{found.residue} mod {found.period}" if found.period else notation.count(found.residue)
    )
    chosen = f"The coefficients shown are those of k = {levels}."
    label = "Periodic" if found.period else "Varying"
    return [(label, " ".join([*periodic_sentences(found), chosen]))]


def series_lines(found: Coefficients) -> list[tuple[str, str]]:
    """The formula, and what there is to say of it."""
    remarks = found.route.remarks() if isinstance(found.route, Composite) else []
    if remarks and found.series is not None:
        limit = values.show(-found.series.rate, found.digits)
        remarks = [*remarks, ("Free energy", f"-log|Tr F|/k tends to {limit}")]
    return [("Tr F =", series_formula(found)), *remarks, *periodic_lines(found)]


def coefficient_name(found: Coefficients, place: int) -> str:
    """What a sentence calls one coefficient."""
    if found.is_ordinary:
        return f"a_{place}"
    return f"the coefficient of {terms.scale_text(found.numbers.scales[place])}"


def periodic_sentences(found: Coefficients) -> Iterator[str]:
    """One sentence for each run of coefficients with the same period and the same cause."""
    for (length, faces, is_least), run in groupby(enumerate(found.periods), key=itemgetter(1)):
        names = [coefficient_name(found, place) for place, _ in run]
        if length == 1:
            continue
        subject = f"{names[0]} to {names[-1]}" if len(names) > 2 else " and ".join(names)
        verb = "has" if len(names) == 1 else "have"
        period = f"period {length}" if is_least else f"a period that divides {length}"
        if length == 0:
            period = "no period"
        causes = [f"the {face}" for face in faces[:_SHOWN_FACES]]
        if len(faces) > _SHOWN_FACES:
            causes.append(notation.plural(len(faces) - _SHOWN_FACES, "more face", "more faces"))
        listed = " and ".join(filter(None, [", ".join(causes[:-1]), *causes[-1:]]))
        if length == 0:
            listed = "a wall at an irrational place"
        if not found.is_ordinary:
            subject = subject[0].upper() + subject[1:]
        yield f"{subject} {verb} {period} in k{f', from {listed}' if listed else ''}."


def expansion_blocks(found: Coefficients) -> list[Block]:
    """The problem and the formula, then the coefficients."""
    heading = [*found.problem.heading(), *series_lines(found)]
    return [Fields(heading), coefficient_table(found)]


def coefficient_table(found: Coefficients) -> Table:
    """Each coefficient with its error, and its exact form if any has one."""
    places = range(len(found.exact)) if found.series is None else terms.shown(found.series)
    if found.is_ordinary:
        name, columns = "a_q", {"q": list(map(str, places))}
    else:
        scales = found.numbers.scales
        name, columns = "coefficient", {"term": [terms.scale_text(scales[j]) for j in places]}
    if found.series is not None:
        numbers = [found.series.coefficients[j] for j in places]
        columns[name] = [values.show(a, found.digits) for a in numbers]
        columns["error"] = [values.show_size(values.error_of(a, found.digits)) for a in numbers]
    if found.period > 1:
        periods = (found.periods[j] for j in places)
        columns["period"] = [str(p) if is_least else f"divides {p}" for p, _, is_least in periods]
    if any(exact is not None for exact in found.exact):
        columns["exact"] = ["numerical" if a is None else exact_text(a) for a in found.exact]
    return Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        labels=0 if found.is_ordinary else 1,
    )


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
