"""The report of the command formula. This module imports SymPy."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import sympy

from toricspec.errors import FunctionError, Reason
from toricspec.sums.exact import monomials
from toricspec.sums.exact.monomials import Combination, K, Levels
from toricspec.text import layout, notation
from toricspec.text.formula_printing import (
    Abbreviation,
    folded,
    for_latex,
    for_people,
    for_sympify,
)
from toricspec.text.layout import Fields
from toricspec.traces.formula import TraceFormula

_Lines = list[tuple[str, str]]

_LETTERS = "qprus"  # for exponentials; the first that no parameter starts with is taken
_LABEL_WIDTH = len("Removable  ")
_MOST_PLACES = 12  # that are written out; --json has them all
_LONGEST_FACTORED = 6  # terms of an exponent whose real zeros are named
_NEEDED_BY_SYMPIFY = {"Symbol", "Integer", "factorial", "sqrt", "exp", "Eq", "Ne"}


def report(found: TraceFormula) -> str:
    """The problem, the formula case by case, and where it is singular."""
    cases = [*found.cases.single, *found.cases.classes]
    expressions, width = [case.expression for case in cases], layout.WIDTH - _LABEL_WIDTH
    meanings: list[str] = []
    if any(len(for_people(own)) > width for own in expressions):
        expressions, meanings = _abbreviated(expressions)
    lines: _Lines = []
    for case, expression in zip(cases, expressions, strict=True):
        if len(cases) > 1 or case.levels.period > 1:
            lines.append(("For", _levels(case.levels, found)))
        lines += _labelled("Tr F =", _in_lines(expression, width))
    lines += _labelled("where", [line for own in meanings for line in folded(own, width)])
    places = [
        *_labelled("Removable", removable_notes(found) or ["nowhere: no denominator gives 0/0."]),
        *_labelled("Singular", singular_notes(found)),
    ]
    return layout.as_text([Fields(found.problem.heading()), Fields(lines), Fields(places)])


def latex(found: TraceFormula) -> str:
    """The formula with its left side."""
    text = f"{found.problem.trace_in_latex()} = {for_latex(found.expression)}"
    (residue, period), *others = (case.levels for case in found.cases.classes)
    if period > 1 and not others:
        text += rf", \quad k \equiv {residue} \pmod{{{period}}}"
    return text


def record(found: TraceFormula) -> dict[str, Any]:
    """The keys of the JSON."""
    poles = [sympy.Eq(gap, 0, evaluate=False) for gap in found.poles]
    everything = sympy.Tuple(found.expression, *found.removable, *poles)
    names = sorted(symbol.name for symbol in everything.free_symbols - {K})
    functions = {type(call).__name__ for call in everything.atoms(sympy.Function)} - {"gamma"}
    if taken := sorted((functions | _NEEDED_BY_SYMPIFY).intersection(names)):
        cause = f"SymPy could not read the formula back with a parameter named {taken[0]}."
        raise FunctionError(cause, "Choose another name.", reason=Reason.AMBIGUOUS)
    (residue, period), *others = (case.levels for case in found.cases.classes)
    return {
        "formula": for_sympify(found.expression),
        "symbols": ["k", *names],
        "period": period,
        "residue": residue if period > 1 and not others else None,
        "removable_singularities": list(map(for_sympify, found.removable)),
        "singularities_of_f": list(map(for_sympify, poles)),
    }


def removable_notes(found: TraceFormula) -> list[str]:
    """Sentences on the removable singularities."""
    notes = []
    if found.deltas:
        places = [f"{for_people(monomials.exponential(delta))} = 1" for delta in found.deltas]
        exception = ", unless F itself is singular there" if found.poles else ""
        notes.append(
            f"The formula has a removable singularity where {_any_of(places)}{exception}."
            f" {_value_there(found)}{_for_real_parameters(found)}"
        )
    if found.cases.resonant:
        single = [str(own.residue) for own in found.cases.resonant if not own.period]
        places = [f"k = {', '.join(single)}"] if single else []
        places += [f"k = {r} mod {period}" for r, period in found.cases.resonant if period]
        notes.append(
            f"At {_any_of(places)} an edge is resonant, and the general sum has a removable "
            "singularity. The formula has the right value there, as a case of its own."
        )
    return notes


def singular_notes(found: TraceFormula) -> list[str]:
    """A sentence on the singularities that F has itself, if there are any."""
    if not found.poles:
        return []
    places = _any_of([_vanishing(gap) for gap in found.poles])
    return [f"F itself is singular where {places}, and the trace need not have a limit there."]


def _value_there(found: TraceFormula) -> str:
    if all(any(monomial.free_symbols - {K} for monomial in delta) for delta in found.deltas):
        return "The trace is then its limit at a fixed k, which `trace` gives."
    return "`trace` gives the value there, which a limit in k need not."


def _for_real_parameters(found: TraceFormula) -> str:
    """What the conditions come to for real parameters, if that is simple to say."""
    places = []
    for delta in found.deltas:
        phases = [monomials.is_imaginary(monomial) for monomial in delta]
        if not all(map(monomials.is_plain, delta)) or len(delta) > _LONGEST_FACTORED:
            return ""
        if all(phases):
            turns = monomials.factored(delta, 1 / (2 * monomials.HALF_TURN))
            turns = -turns if turns.could_extract_minus_sign() else turns
            places.append(f"{for_people(turns)} is an integer")
        elif any(phases):
            return ""
        else:
            above, _ = monomials.factored(delta).as_numer_denom()
            zeros = [u for u, _ in sympy.factor_list(above)[1] if u.free_symbols - {K}]
            places += [_vanishing(u) for u in zeros if not {u, -u}.intersection(found.poles)]
    if not places:
        return " No real values of the parameters are such a place."
    return f" For real parameters, this happens where {_any_of(places)}."


def _vanishing(gap: Any) -> str:
    """gap = 0, with the negative terms on the right."""
    terms = sympy.Add.make_args(-gap if gap.could_extract_minus_sign() else gap)
    right = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    sides = sorted([sympy.Add(*terms) + right, right], key=lambda side: bool(side.is_number))
    return " = ".join(map(for_people, sides))


def _any_of(places: list[str]) -> str:
    places = list(dict.fromkeys(places))
    if len(places) > _MOST_PLACES:
        more = notation.count(len(places) - _MOST_PLACES)
        places[_MOST_PLACES:] = [f"at {more} more places (see --json)"]
    *others, last = places
    return f"{', '.join(others)} or {last}" if others else last


def _levels(levels: Levels, found: TraceFormula) -> str:
    if not levels.period:
        return f"k = {levels.residue}"
    other = "any other " if found.cases.single else ""
    return f"{other}k = {levels.residue} mod {levels.period}" if levels.period > 1 else f"{other}k"


def _labelled(label: str, lines: list[str]) -> _Lines:
    return [("" if i else label, line) for i, line in enumerate(lines)]


def _in_lines(expression: Any, width: int) -> list[str]:
    """The text in lines. If it needs several, each fraction of a sum starts one."""
    text = for_people(expression)
    terms = sympy.Add.make_args(expression)
    if len(text) <= width or not any(sympy.denom(term).has(sympy.Add) for term in terms):
        return folded(text, width)
    first, *others = sorted(map(for_people, terms), key=lambda term: (len(term), term))
    signed = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in others]
    return [line for term in [first, *signed] for line in folded(term, width)]


def _abbreviated(expressions: list[Any]) -> tuple[list[Any], list[str]]:
    """The expressions with powers of letters q for exponentials, and what those mean."""
    everything = sympy.Tuple(*expressions)
    taken = {symbol.name[0] for symbol in everything.free_symbols}
    letter = next((own for own in _LETTERS if own not in taken), None)
    if letter is None:
        return expressions, []
    groups = _constants_in(sorted(everything.atoms(sympy.exp), key=sympy.default_sort_key))
    powers: dict[Any, dict[Any, Any]] = defaultdict(lambda: defaultdict(int))
    meanings = []
    for i, (constants, column) in enumerate(groups, 1):
        q = Abbreviation(letter if len(groups) == 1 else f"{letter}{i}")
        lowest = min(power for _, power in column)
        sizes = [c for (_, power), c in column.items() if power == lowest]
        size = monomials.content(sizes) * (1 if sum(sizes) > 0 else -1)
        exponent = monomials.factored(constants, monomials.rational(size) * K**lowest)
        meanings.append(f"{q} = exp({for_people(exponent)})")
        for (item, power), c in column.items():
            powers[item][q] += monomials.rational(c / size) * K ** (power - lowest)
    exponents = (power for own in powers.values() for power in own.values())
    if any(c.q > 1 for power in exponents for c in power.atoms(sympy.Rational)):
        meanings.append("and a power of exp(u) is the exponential of that multiple of u")
    letters = {item: sympy.Mul(*(q**p for q, p in own.items())) for item, own in powers.items()}
    return [own.xreplace(letters) for own in expressions], meanings


def _constants_in(exponentials: list[Any]) -> list[tuple[Combination, Combination]]:
    """The sums of constants that always go together in the exponents, each with its column.

    A column holds the coefficient of the sum times k^p, for each exponential and each p.
    """
    columns: dict[Any, Combination] = defaultdict(dict)
    for item in exponentials:
        for monomial, c in monomials.combination(item.exp).items():
            power = monomials.whole_powers(monomial).get(K, 0)
            columns[monomial / K**power][item, power] = c
    groups: list[tuple[Combination, Combination]] = []
    for constant in sorted(columns, key=sympy.default_sort_key):
        for constants, column in groups:
            if ratio := monomials.ratio_of(columns[constant], column):
                constants[constant] = ratio
                break
        else:
            groups.append(({constant: Fraction(1)}, columns[constant]))
    return groups
