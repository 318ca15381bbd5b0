"""Cutting a text at its brackets, and at the separators outside them."""

from itertools import pairwise

_CLOSING = {"(": ")", "[": "]", "{": "}"}


def bracketed(text: str) -> list[str] | None:
    """What stands inside each pair of brackets, if the text is nothing but a list of such pairs.

    >>> bracketed("(0, 1), [2, (3)]"), bracketed("(0) + (1)")
    (['0, 1', '2, (3)'], None)
    """
    groups, start = [], 0
    expected: list[str] = []
    for i, sign in enumerate(text):
        if sign in _CLOSING:
            if not expected:
                start = i + 1
            expected.append(_CLOSING[sign])
        elif sign in _CLOSING.values():
            if not expected or expected.pop() != sign:
                return None
            if not expected:
                groups.append(text[start:i])
        elif not expected and sign not in ",;" and not sign.isspace():
            return None
    return None if expected else groups


def split_outside(text: str, separator: str) -> list[str]:
    """The pieces between the separators that stand outside all brackets.

    >>> split_outside("1, max(2, 3)", ",")
    ['1', 'max(2, 3)']
    """
    depth, cuts = 0, [-1]
    for i, sign in enumerate(text):
        if sign in _CLOSING:
            depth += 1
        elif sign in _CLOSING.values():
            depth -= 1
        elif sign == separator and depth == 0:
            cuts.append(i)
    return [text[start + 1 : end].strip() for start, end in pairwise([*cuts, len(text)])]
