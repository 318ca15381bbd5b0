"""How traces and expansions are laid out for reading."""

from collections.abc import Iterable
from itertools import accumulate
from typing import TYPE_CHECKING

from toricspec import notation
from toricspec.functions import balls
from toricspec.functions.expression import Expr
from toricspec.functions.printing import printed_size, rational_text
from toricspec.geometry.integers import Point
from toricspec.quantum import values
from toricspec.quantum.counting import EhrhartPolynomial, ehrhart
from toricspec.quantum.routes import Routes
from toricspec.report import Block, Fields, Table

if TYPE_CHECKING:
    from toricspec.quantum.expansions import Expansion
    from toricspec.quantum.traces import Trace

_LONGEST_CLOSED_FORM = 50_000  # nodes
_MOST_ROWS = 8
_SOURCES = {"exact": "the exact sum", "direct": "the direct sum", "expansion": "the expansion"}


def closed_form(result: "Trace") -> Expr | None:
    """The exact trace, unless it is too long to write out."""
    found = result._routes.closed_form
    return found if found is not None and printed_size(found) <= _LONGEST_CLOSED_FORM else None


def exact_trace(result: "Trace") -> str | None:
    """The exact trace as text that SymPy reads."""
    found = closed_form(result)
    return None if found is None else values.exact_text(found, for_sympy=True)


def exact_coefficients(result: "Expansion") -> list[str | None]:
    """Each exact coefficient as text that SymPy reads."""
    return [None if exact is None else values.exact_text(exact, for_sympy=True) for exact in result._found.exact]


def vertex_list(vertices: Iterable[Point]) -> str:
    """Vertices as `--polytope` takes them."""
    return ", ".join(map(notation.point, vertices))


def count_in_terms(polynomial: EhrhartPolynomial, k: int) -> str:
    """dim H_k, and while that is short, its terms: 1326 = 1250 + 75 + 1."""
    total = rational_text(polynomial(k))
    terms = [rational_text(c * k**j) for j, c in enumerate(polynomial.coefficients) if c][::-1]
    line = f"{total} = {notation.signed_sum(terms)}"
    return line if len(line) <= 66 and len(terms) > 1 else total


def trace_blocks(result: "Trace") -> list[Block]:
    """The problem and the formula, the partial sums closing in, and what each route found."""
    routes, problem = result._routes, result._routes.problem
    level = f"k = {rational_text(result.k) if result.k < 10**60 else notation.count(result.k)}"
    count = count_in_terms(ehrhart(problem.polytope, half_form=problem.half_form), result.k)
    heading = [*problem.heading(), ("Level", level), ("dim H_k", count)]
    if routes.coefficients:
        heading.append(("Tr F =", routes.coefficients.formula()))
    return [Fields(heading), _partial_sums(routes), Fields(_findings(result))]


def _partial_sums(routes: Routes) -> Table:
    if routes.coefficients is None or (series := routes.coefficients.series) is None:
        return Table([], [])
    name, reference = ("direct", routes.direct.value) if routes.direct else ("exact", routes.exact)
    terms = series.terms(routes.k)
    with balls.precision(series.bits):
        totals = list(accumulate(terms))
        columns = {"q": [str(q) for q in range(len(terms))]}
        if all(0 in total.imag for total in totals):  # complex numbers leave no room for these
            columns["a_q"] = [values.show(a, most=10) for a in series.coefficients]
            columns[f"a_q k^({series.n}-q)"] = [values.show(term, most=10) for term in terms]
        columns["partial sum"] = [values.show(total) for total in totals]
        if reference is not None:
            columns[f"{name} - partial"] = [values.show(reference - total, most=3) for total in totals]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - 3 : -2] = [[":"] * len(columns)]
    return Table(list(columns), rows)


def _findings(result: "Trace") -> list[tuple[str, str]]:
    routes, found, exact = result._routes, result._routes.estimates(), closed_form(result)
    if not found:
        return [("Trace", f"{values.exact_text(result.value)}, by the exact sum")]
    shown = {route: values.show(ball, routes.digits) for route, ball in found.items()}
    lines = {route: values.show_with_error(ball, routes.digits) for route, ball in found.items()}
    if exact is not None and exact.op == "number" and exact.value.denominator == 1:
        shown["exact"] = lines["exact"] = rational_text(exact.value)
    elif "exact" in found:
        text = "" if exact is None else values.exact_text(exact)
        lines["exact"] = (
            f"{text} = {shown['exact']}" if 0 < len(text) <= 130 else f"{shown['exact']}, from a long formula"
        )
    if routes.expansion:
        lines["expansion"] = values.show_with_error(routes.expansion.value, routes.digits, routes.expansion.truncation)
    for route, reason in result.skipped.items():
        lines[route] = f"skipped: {'see the warning.' if reason in result.warnings else reason}"

    verdict = shown[result.method]
    if verdict == "0" and not found[result.method].is_zero():
        verdict = f"0 to within {values.show_size(values.error_of(found[result.method]))}"
        if result.method == "expansion" and routes.expansion and 0 not in routes.expansion.value:
            verdict = f"no digit is certain: {lines['expansion']}"
    named = [(route.capitalize(), lines[route]) for route in ("expansion", "direct", "exact") if route in lines]
    return [*named, ("Trace", f"{verdict}, by {_SOURCES[result.method]}")]


def latex_trace_of(n: int) -> str:
    """The left side of a formula for the trace."""
    operators = ", ".join(f"T_{{{i + 1},k}}" for i in range(n)) if n < 4 else rf"T_{{1,k}}, \dots, T_{{{n},k}}"
    return rf"\operatorname{{Tr}} F({operators})"


def trace_latex(result: "Trace") -> str:
    """The trace at its level."""
    import sympy

    routes, exact = result._routes, closed_form(result)
    left = rf"\left.{latex_trace_of(routes.problem.polytope.dim)}\right|_{{k={rational_text(result.k)}}}"
    if exact is not None and (printed_size(exact) < 100 or not routes.estimates()):
        return f"{left} = {sympy.latex(result.exact)}"
    return rf"{left} \approx {sympy.latex(values.to_value(routes.estimates()[result.method], routes.digits or 15))}"


def expansion_blocks(result: "Expansion") -> list[Block]:
    """The problem and the formula, then the coefficients."""
    found = result._found
    columns = {"q": [str(q) for q in range(result.order + 1)]}
    if found.series is not None:
        columns["a_q"] = [values.show(a, found.digits) for a in found.series.coefficients]
        columns["error"] = [values.show_size(values.error_of(a, found.digits)) for a in found.series.coefficients]
    if any(exact is not None for exact in found.exact):
        columns["exact"] = ["numerical" if exact is None else values.exact_text(exact) for exact in found.exact]
    table = Table(list(columns), list(zip(*columns.values(), strict=True)))
    return [Fields([*found.problem.heading(), ("Tr F =", found.formula())]), table]


def face_table(result: "Expansion") -> Table:
    """Each face's share of each coefficient, and their totals. A face has none below its codimension."""
    found = result._found
    assert found.series is not None
    most = 6 if result.order < 4 else 4
    rows = [
        [str(face), *(values.show(a, found.digits, most) if q >= face.codimension else "" for q, a in enumerate(own))]
        for face, own in found.shares
    ]
    rows.append(["total", *(values.show(a, found.digits, most) for a in found.series.coefficients)])
    return Table(["face", *(f"a_{q}" for q in range(result.order + 1))], rows, labels=1)
