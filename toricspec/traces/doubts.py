"""The warnings of a trace: what a user should know before trusting its numbers."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from flint import acb, arb

from toricspec.arithmetic import balls, values
from toricspec.errors import LimitError
from toricspec.traces.branches import doubts_about_branch
from toricspec.traces.direct_sum import doubts_about_sum
from toricspec.traces.expansion import not_decreasing
from toricspec.traces.routes import Routes


def doubts_about_trace(routes: Routes) -> list[str]:
    """The warnings, in the order in which they are shown."""
    notes, found = [], routes.estimates()
    failure = routes.failures.get("expansion")
    if failure is not None and not isinstance(failure, LimitError):
        notes.append(str(failure))
    if routes.direct is not None and next(iter(found)) == "direct":
        notes += doubts_about_sum(routes.direct, routes.digits)
    notes += doubts_about_branch(routes.problem, list(found.values())[:1], routes.k)
    if routes.expansion is not None and not routes.expansion.decreasing:
        del found["expansion"]
        notes.append(not_decreasing(routes.k, next(iter(found), None), routes.expansion.reason))
    if routes.is_frozen:
        notes.append(
            "at this level F is far from its series in hbar. So k was put into F before expanding, "
            "and the terms shown hold for this level alone."
        )
    with balls.precision(balls.bits_for(routes.digits)):
        notes += _disagreements(found)
        if list(found) == ["expansion"]:
            notes += _lost_digits(routes)
    return notes


def _disagreements(found: Mapping[str, acb]) -> Iterator[str]:
    for (first, a), (second, b) in combinations(found.items(), 2):
        gap = abs(a.mid() - b.mid())
        if gap > balls.radius(a) + balls.radius(b):
            yield (
                f"the {first} and {second} routes differ by {values.show_size(gap)}, which is more "
                f"than their estimated errors. The {first} one is the more trustworthy."
            )


def _lost_digits(routes: Routes) -> Iterator[str]:
    assert routes.expansion is not None
    trace, wanted = routes.estimates()["expansion"], routes.digits or values.TRUSTED_DIGITS
    # In doubles, truncation is the user's choice and is stated; what cancellation takes is not.
    ball = trace if routes.digits else routes.expansion.value
    if balls.radius(ball) > abs(ball.mid()) * arb(10) ** -wanted:
        yield (
            f"the expansion gives fewer digits than {wanted} here: the trace is only known to be "
            f"{values.show_with_error(trace, routes.digits)}. Try a higher order, or more digits."
        )
