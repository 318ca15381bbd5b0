"""What toricspec raises. An error carries a reason for programs, and a remedy for people."""

from enum import StrEnum


class Reason(StrEnum):
    """Why input was refused. Code decides by this, and never by the wording of a message."""

    BAD_ARGUMENT = "bad_argument"
    UNREADABLE = "unreadable"
    UNKNOWN_NAME = "unknown_name"
    AMBIGUOUS = "ambiguous"
    FILE_ACCESS = "file_access"
    UNSUPPORTED = "unsupported"

    EMPTY = "empty"
    UNBOUNDED = "unbounded"
    FLAT = "flat"
    NOT_SIMPLE = "not_simple"
    SINGULAR_VERTEX = "singular_vertex"
    NOT_INTEGRAL = "not_integral"
    NOT_SPIN = "not_spin"

    MISSING_VALUE = "missing_value"
    NOT_FINITE = "not_finite"
    OVERFLOW = "overflow"
    NOT_REAL = "not_real"
    NOT_SMOOTH = "not_smooth"
    MOVING_WALL = "moving_wall"
    NO_SERIES = "no_series"
    NO_CLOSED_FORM = "no_closed_form"
    UNTRACEABLE = "untraceable"
    NO_CONVERGENCE = "no_convergence"
    NOT_A_SPECTRUM = "not_a_spectrum"

    TOO_LARGE = "too_large"
    TOO_SLOW = "too_slow"
    NO_ROUTE = "no_route"


# The remedy of an error whose message gives none of its own.
_GENERAL_REMEDIES = {
    Reason.BAD_ARGUMENT: "Correct the argument that the message names.",
    Reason.UNREADABLE: "Correct the text at the place that the message names.",
    Reason.UNKNOWN_NAME: "Check the spelling.",
    Reason.AMBIGUOUS: "Write it so that it has one meaning.",
    Reason.FILE_ACCESS: "Check the path, its permissions and the space on the disk.",
    Reason.UNSUPPORTED: "Leave out the option or the part that the message names.",
    Reason.EMPTY: "Check the signs of the inequalities.",
    Reason.UNBOUNDED: "Add the missing inequality.",
    Reason.FLAT: "Describe the polytope in coordinates of its own affine span.",
    Reason.NOT_SIMPLE: "Give a polytope with n facets at each vertex.",
    Reason.SINGULAR_VERTEX: "Give a polytope whose edges at each vertex span the lattice.",
    Reason.NOT_INTEGRAL: "Scale the polytope until every edge has an integer length.",
    Reason.NOT_SPIN: "Leave out the half-forms.",
    Reason.MISSING_VALUE: "Give every parameter a value.",
    Reason.NOT_FINITE: "Move the singularity off the eigenvalues.",
    Reason.OVERFLOW: "Scale the function down.",
    Reason.NOT_REAL: "Take the real part or the absolute value first.",
    Reason.NOT_SMOOTH: "Use a smooth function, or the direct sum.",
    Reason.MOVING_WALL: "Ask for the trace at one level.",
    Reason.NO_SERIES: "Use the direct sum.",
    Reason.NO_CLOSED_FORM: "Use the direct sum or the expansion.",
    Reason.UNTRACEABLE: "Write the function as text.",
    Reason.NO_CONVERGENCE: "Use a function that varies more slowly, or the direct sum.",
    Reason.NOT_A_SPECTRUM: "Check the points, the level and the units.",
    Reason.TOO_LARGE: "Ask for less at a time.",
    Reason.TOO_SLOW: "Ask for less at a time, or use another route.",
    Reason.NO_ROUTE: "Lower k, or use a smooth F.",
}


class ToricspecError(ValueError):
    """Input that toricspec refuses. All its other errors derive from this one.

    The message is the cause, followed by the remedy if one is given.

    Parameters
    ----------
    cause : str
        What is wrong.
    remedy : str, optional
        What to do about it.
    reason : str, optional
        The kind of fault.

    Attributes
    ----------
    cause : str
        What is wrong.
    remedy : str
        What to do about it: the remedy that was given, or else the general one for the reason.
    reason : str
        A short code for the kind of fault, such as "not_spin" or "too_large".

    Examples
    --------
    >>> import toricspec as ts
    >>> try:
    ...     ts.dimension("CP2", k=3, half_form=True)
    ... except ts.ToricspecError as error:
    ...     print(error.reason)
    not_spin
    """

    def __init__(
        self, cause: str = "", remedy: str = "", *, reason: Reason = Reason.BAD_ARGUMENT
    ) -> None:
        super().__init__(f"{cause} {remedy}" if remedy else cause)
        self.cause = cause
        self._own_remedy = remedy
        self.remedy = remedy or _GENERAL_REMEDIES[reason]
        self.reason = reason


class PolytopeError(ToricspecError):
    """The input does not describe a Delzant polytope, or not one that suits the request."""


class FunctionError(ToricspecError):
    """F, g or a symbol cannot be read, or has no finite value where one is needed."""


class RouteError(ToricspecError):
    """The exact sum or the expansion does not apply to this F."""


class LimitError(ToricspecError):
    """The request is beyond one of the documented limits."""


class AccuracyWarning(UserWarning):
    """A bare number was returned that is less accurate than it looks."""
