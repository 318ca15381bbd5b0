"""A trace to be found, read from what the user gave: the polytope, F, g, units and half-forms."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from toricspec.errors import FunctionError, Reason
from toricspec.expressions import graph as ex
from toricspec.expressions.calls import traced
from toricspec.expressions.printing import to_text
from toricspec.expressions.summand import Summand
from toricspec.formats.source import polytope as read_polytope
from toricspec.geometry.kinds import require_delzant
from toricspec.geometry.states import StateLattice
from toricspec.memory import Memory, Same
from toricspec.reading.reader import Reader
from toricspec.sums.exact.formulas import count_points
from toricspec.text import notation
from toricspec.traces.corrections import Correction, GivenCorrection
from toricspec.traces.manifold_lines import describe
from toricspec.typing import CorrectionLike, FunctionLike, Ordering, Params, PolytopeLike

_counts: Memory[int] = Memory()


@dataclass(frozen=True)
class Problem:
    """The states, F, and the source of the g that makes eigenvalues of the states."""

    correction: Correction
    has_symbol: bool = False  # F is a function of the one operator of a symbol

    @classmethod
    def read(
        cls,
        polytope: PolytopeLike,
        f: FunctionLike,
        g: CorrectionLike,
        units: str,
        half_form: bool,
        params: Params,
        symbol: FunctionLike | None = None,
        ordering: Ordering = "toeplitz",
    ) -> "Problem":
        """Read and check everything that can be checked without computing."""
        shape = read_polytope(polytope)
        if symbol is not None:
            from toricspec.traces.symbols import read_operator  # loads the operators

            if g is not None or half_form:
                raise FunctionError(
                    "a symbol cannot be combined with g or half-forms: its operator acts on the "
                    "sections of L^k, and has eigenvalues of its own.",
                    "Leave them out.",
                    reason=Reason.UNSUPPORTED,
                )
            return cls(read_operator(shape, f, symbol, units, ordering, params), has_symbol=True)
        if ordering != "toeplitz":
            cause = "an ordering applies only to a symbol."
            raise FunctionError(cause, "Give one with --symbol.", reason=Reason.BAD_ARGUMENT)
        reader = Reader(shape.ambient_dim, params)
        if _asks_for_toeplitz(g):
            if half_form:
                raise FunctionError(
                    "g = toeplitz cannot be combined with half-forms: the operators are built for "
                    "sections of L^k alone.",
                    "Leave out one of the two.",
                    reason=Reason.UNSUPPORTED,
                )
            from toricspec.traces.true_spectrum import ToeplitzCorrection  # loads the operators

            shape = require_delzant(shape, "the Toeplitz operators, and so g = toeplitz,")
            summand = Summand(shape.dim, reader.sole_function(f, symbolic=True), units=units)
            _refuse_symbols(summand)
            return cls(ToeplitzCorrection(StateLattice(shape), summand))
        states = StateLattice.of(shape, half_form)
        summand = Summand(
            shape.ambient_dim, reader.function(f, symbolic=True), reader.correction(g), units
        )
        reader.warn_of_unused()
        if ex.degree(summand.f) is None:
            _refuse_symbols(summand)
        return cls(GivenCorrection(states, summand))

    @property
    def states(self) -> StateLattice:
        """The polytope, and where its states lie."""
        return self.correction.states

    @property
    def summand(self) -> Summand:
        """F, and g as far as the user wrote it."""
        return self.correction.summand

    @property
    def is_symbolic(self) -> bool:
        """Whether F has parameters without a value."""
        return self.summand.f.uses(ex.PARAMETER)

    @cached_property
    def is_complex(self) -> bool:
        """Whether F is written as a complex function, so that its trace is a complex number."""
        return self.correction.is_complex

    def at_level(self, k: int) -> "Problem":
        """The same trace at one level, with F(g) written out and numbers in place of k and hbar."""
        summand = Summand(self.summand.n, ex.at_level(traced(self.correction.formula()), k))
        return Problem(GivenCorrection(self.states, summand))

    def require_numbers(self) -> None:
        """Refuse parameters without a value, naming one."""
        Reader(self.summand.n).function(self.summand.f)

    def heading(self) -> list[tuple[str, str]]:
        """The problem as it was understood, for the top of a report."""
        return [("Manifold", describe(self.states)), *self.correction.heading()]

    def trace_in_latex(self) -> str:
        """The left side of a formula for the trace."""
        return rf"\operatorname{{Tr}} F({self.correction.operators_in_latex()})"


def count_states(states: StateLattice, k: int) -> int:
    """dim H_k, which is kept for the next call."""
    return _counts.recall((Same(states.polytope), states.shift, k), lambda: count_points(states, k))


def _asks_for_toeplitz(g: Any) -> bool:
    terms = g if isinstance(g, list | tuple) else [g]
    asks = any(isinstance(term, str) and term.strip().lower() == "toeplitz" for term in terms)
    if asks and len(terms) > 1:
        raise FunctionError(
            "g = toeplitz supplies every term of g, so it cannot be given together with others.",
            reason=Reason.UNSUPPORTED,
        )
    return asks


def _refuse_symbols(summand: Summand) -> None:
    names = [to_text(item) for item in ex.nodes([summand.f]) if item.op == "parameter"]
    if names:
        raise FunctionError(
            f"F holds {notation.excerpt(', '.join(names))} with no value.",
            "A symbol may stay free only in a polynomial F, and without g = toeplitz; otherwise "
            "give it a number with params=, or ask `formula` for the trace as an expression.",
            reason=Reason.MISSING_VALUE,
        )
