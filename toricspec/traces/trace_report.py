"""How a trace is laid out for reading."""

from dataclasses import replace
from itertools import accumulate

from flint import acb

from toricspec.arithmetic import balls, values
from toricspec.asymptotics.composite import Composite
from toricspec.dissection.exponents import Exponent, Scale
from toricspec.expressions.calls import traced
from toricspec.expressions.exact_values import as_sympy, exact_text
from toricspec.expressions.graph import Expr
from toricspec.expressions.printing import printed_size
from toricspec.text import notation
from toricspec.text.layout import Block, Fields, Table
from toricspec.traces.counting import count_in_terms
from toricspec.traces.expansion_report import series_lines
from toricspec.traces.routes import Routes
from toricspec.traces.terms import scale_text, shown
from toricspec.traces.weyl import has_curved_step, weyl_coefficient

# The longest closed forms, in nodes, that are given at all, and that are given for LaTeX.
_LONGEST_CLOSED_FORM, _LONGEST_IN_LATEX = 50_000, 100
_TWO_LINES = 130  # the characters that fit in two lines beside their label
_LONGEST_LEVEL = 10**60
_FIRST_ROWS, _LAST_ROWS = 5, 2  # of a long table of partial sums
_SOURCES = {"exact": "the exact sum", "direct": "the direct sum", "expansion": "the expansion"}


def closed_form(routes: Routes) -> Expr | None:
    """The exact trace, unless it is too long to write out."""
    found = routes.closed_form
    return found if found is not None and printed_size(found) <= _LONGEST_CLOSED_FORM else None


def trace_blocks(routes: Routes, warnings: tuple[str, ...]) -> list[Block]:
    """The problem and the formula, the partial sums closing in, and what each route found."""
    k = routes.k
    heading = routes.problem.heading()
    heading.append(("Level", f"k = {k if k < _LONGEST_LEVEL else notation.count(k)}"))
    heading.append(("dim H_k", count_in_terms(routes.problem.states, k, routes.count)))
    if routes.coefficients is not None and not routes.is_frozen:
        heading += series_lines(routes.coefficients)
    elif routes.coefficients is None and not routes.problem.has_symbol:
        heading += _weyl_lines(routes)
    return [Fields(heading), _partial_sums(routes), Fields(_findings(routes, warnings))]


def _weyl_lines(routes: Routes) -> list[tuple[str, str]]:
    """For a curved step, the term that stands in for a series."""
    summand, polytope = routes.problem.summand, routes.problem.states.polytope
    function = traced(replace(summand, g=()).expression, strict=False)
    found = weyl_coefficient(polytope, function) if has_curved_step(function) else None
    if found is None:
        return []
    power = scale_text(Scale(Exponent(polytope.dim)))
    text = (
        f"({values.show_with_error(found, None)})*{power}, from the integral of F over P. The step "
        "is curved, so the remainder has no series."
    )
    return [("Weyl term", text)]


def _partial_sums(routes: Routes) -> Table:
    if routes.coefficients is None:
        return Table([], [])
    series = routes.coefficients.numbers
    name, reference = ("direct", routes.direct.value) if routes.direct else ("exact", routes.exact)
    if next(iter(routes.estimates())) == "expansion":
        reference = None
    places, every = shown(series), series.terms(routes.k)
    terms = [every[j] for j in places]
    with balls.precision(series.bits):
        totals = list(accumulate(terms))
        if series.layout is None:
            columns, names = {"q": list(map(str, places))}, ["a_q", f"a_q k^({series.n}-q)"]
        else:
            columns = {"term": [scale_text(series.scales[j]) for j in places]}
            names = ["coefficient"]
        if all(0 in total.imag for total in totals):  # complex numbers leave no room for these
            numbers = [series.coefficients[j] for j in places], terms
            for heading, own in zip(names, numbers, strict=False):
                columns[heading] = [values.show(number, most=10) for number in own]
        columns["partial sum"] = [values.show(total) for total in totals]
        if reference is not None:
            gaps = (reference - total for total in totals)
            columns[f"{name} - partial"] = [values.show(gap, most=3) for gap in gaps]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if len(rows) > _FIRST_ROWS + 1 + _LAST_ROWS:
        rows[_FIRST_ROWS:-_LAST_ROWS] = [[":"] * len(columns)]
    return Table(list(columns), rows, labels=0 if series.layout is None else 1)


def _findings(routes: Routes, warnings: tuple[str, ...]) -> list[tuple[str, str]]:
    if not routes.estimates():
        return [
            ("Trace", f"{exact_text(as_sympy(routes.closed_form))}, by the exact sum"),
            _error_line(routes),
        ]
    lines = []
    for route in ("expansion", "direct", "exact"):
        if route in routes.failures:
            why = str(routes.failures[route])
            text = f"skipped: {'see the warning.' if why in warnings else why}"
            lines.append((route.capitalize(), text))
        elif route in routes.estimates():
            lines.append((route.capitalize(), _finding(routes, route)))
    method = next(iter(routes.estimates()))
    return [
        *lines,
        ("Trace", f"{_verdict(routes, method)}, by {_SOURCES[method]}"),
        _error_line(routes),
        *_free_energy_lines(routes, method),
    ]


def _free_energy_lines(routes: Routes, method: str) -> list[tuple[str, str]]:
    """For a sum that gathers at some minima, its logarithm at this level."""
    route = None if routes.coefficients is None else routes.coefficients.route
    ball = routes.estimates()[method]
    if not isinstance(route, Composite) or not route.remarks() or 0 in ball:
        return []
    with balls.precision(balls.bits_for(routes.digits)):
        energy = acb(-abs(ball).log() / routes.k)
    return [("Free energy", f"-log|Tr F|/k = {values.show(energy, routes.digits)} at this level")]


def _error_line(routes: Routes) -> tuple[str, str]:
    """How far the line above may be from the trace, and how sure that is."""
    if routes.error_kind == "exact":
        return "Error", "none: the sum is exact"
    if not routes.estimates():
        return "Error", "none, if what the warning assumes is so"
    ball = next(iter(routes.estimates().values()))
    size = values.show_size(values.error_as_shown(ball, routes.digits))
    if values.show(ball, routes.digits) == "0" and 0 not in ball:
        _, size = values.show_centre(ball)
    return "Error", f"{size}, {'a proved bound' if routes.error_kind == 'bound' else 'an estimate'}"


def _integer_trace(routes: Routes) -> str | None:
    exact = closed_form(routes)
    if exact is not None and exact.op == "number" and exact.value.denominator == 1:
        return notation.rational(exact.value)
    return None


def _finding(routes: Routes, route: str) -> str:
    """What one route found."""
    if route == "expansion" and routes.expansion is not None:
        found = routes.expansion
        return values.show_with_error(found.value, routes.digits, found.truncation)
    ball = routes.estimates()[route]
    if route == "direct" and routes.direct is not None:
        shown_sum, visited = values.show_with_error(ball, routes.digits), routes.direct.visited
        if routes.direct.is_plain or visited == routes.count:
            return shown_sum
        return f"{shown_sum}, with {notation.count(visited)} eigenvalues visited"
    integer, exact = _integer_trace(routes), closed_form(routes)
    if integer is not None:
        return integer
    if exact is not None and len(exact_text(exact)) <= _TWO_LINES:
        return f"{exact_text(exact)} = {values.show(ball, routes.digits)}"
    return f"{values.show(ball, routes.digits)}, from a long formula"


def _verdict(routes: Routes, method: str) -> str:
    """The certain digits of the trace."""
    ball = routes.estimates()[method]
    shown = _integer_trace(routes) or values.show(ball, routes.digits)
    if shown != "0" or ball.is_zero():
        return shown
    if method == "expansion" and routes.expansion and 0 not in routes.expansion.value:
        return f"no digit is certain: {_finding(routes, method)}"
    if 0 not in ball:
        return f"no digit is certain: {values.show_with_error(ball, routes.digits)}"
    return f"0 to within {values.show_size(values.error_of(ball))}"


def trace_latex(routes: Routes) -> str:
    """The trace at its level."""
    from toricspec.text.sympy_printing import latex

    exact, found = closed_form(routes), list(routes.estimates().values())
    trace = routes.problem.trace_in_latex()
    left = rf"\left.{trace}\right|_{{k={notation.rational(routes.k)}}}"
    if exact is not None and (printed_size(exact) < _LONGEST_IN_LATEX or not found):
        return f"{left} = {latex(as_sympy(exact))}"
    value = values.to_value(found[0], routes.digits or values.SHOWN_DIGITS)
    return rf"{left} \approx {latex(value)}"
