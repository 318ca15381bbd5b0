"""Errors from lower layers, passed on with what the readers know about them."""

from toricspec.errors import ToricspecError


def reworded(
    error: ToricspecError,
    before: str = "",
    after: str = "",
    kind: type[ToricspecError] | None = None,
) -> ToricspecError:
    """The error with words before its message and sentences after it, and of another class.

    It keeps its reason and its remedy.

    >>> error = reworded(ToricspecError("it is flat.", "Inflate it."), "on line 3, ", "Thanks.")
    >>> error.cause, error.remedy
    ('on line 3, it is flat.', 'Inflate it. Thanks.')
    """
    kind = kind or type(error)
    ending = f" {after}" if after else ""
    if error._own_remedy:
        return kind(before + error.cause, error.remedy + ending, reason=error.reason)
    return kind(before + error.cause + ending, reason=error.reason)
