"""The check of an argument that must be one of a few names."""

from collections.abc import Collection

from toricspec.errors import Reason, ToricspecError
from toricspec.text import notation


def require_choice(value: object, names: Collection[str], subject: str) -> None:
    """Refuse a value that is none of the names. The message lists them, and offers the nearest."""
    if isinstance(value, str) and value in names:
        return
    *others, last = names
    raise ToricspecError(
        f"{subject} must be {', '.join(others)} or {last}, not '{notation.excerpt(str(value))}'."
        f"{notation.suggestion(str(value), names)}",
        reason=Reason.BAD_ARGUMENT,
    )
