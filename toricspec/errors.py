"""What toricspec raises. Every message names the cause and, where there is one, the remedy."""


class ToricspecError(ValueError):
    """Input that toricspec refuses. All its other errors derive from this one."""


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
