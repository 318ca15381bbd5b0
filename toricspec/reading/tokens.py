"""Text cut into tokens, after the many ways of typing and pasting a formula are made one."""

import re
import unicodedata
from typing import NamedTuple

from toricspec import limits
from toricspec.errors import FunctionError, Reason
from toricspec.reading.latex import without_markup
from toricspec.text import notation

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐", "-")
    | dict.fromkeys("·⋅×∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\u200b\u2060\ufeff$", " ")
    | {
        "π": " pi ",
        "ħ": " hbar ",
        "θ": " theta",
        "√": r" \surd ",
        "⌊": " floor(",
        "⌋": ")",
        "⌈": " ceil(",
        "⌉": ")",
        "Γ": " gamma",
        "ˆ": "^",
        "≤": "<=",
        "≥": ">=",
    }
)
_MODULE_PREFIX = re.compile(
    r"\b(?:np|numpy|math|cmath|sp|sym|sympy|mp|mpmath|scipy\.special|special)\.(?=[A-Za-z])"
)
_SINC_OF_NUMPY = re.compile(r"\b(?:np|numpy|scipy\.special|special)\.sinc\b")
_SINC_OF_EITHER = re.compile(r"\bsp\.sinc\b")
_ELEMENTWISE_DOT = re.compile(r"(?<![.*])\.(?=[*/^])")  # as in x.^2
_LETTER_AFTER_SUBSCRIPT = re.compile(r"(?<=[₀-₉])(?=[^\W\d₀-₉])")
_UNDERSCORED_INDEX = re.compile(r"(?<=[^\W\d_])_(?:\{([0-9]+)\}|([0-9]+))")  # x_1 or x_{1}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:j\b)?)"
    r"|\\?(?P<name>[^\W\d_]\w*)"
    r"|(?P<logic>[<>=!]=|[<>=&~])"
    r"|(?P<sign>\*\*|[-+*/^(),\[\]{}|!])"
    r"|(?P<other>\S)"
)
_INDICATOR = "For an indicator, write step(a - b), which is 1 where a >= b."
_REMEDIES = {
    "<": _INDICATOR,
    ">": _INDICATOR,
    "=": _INDICATOR,
    "!": _INDICATOR,
    "%": "Write mod(a, b).",
    ";": "Separate components with commas.",
}


class Token(NamedTuple):
    """A number, a name, a sign, a sign of logic, or the end. A command had a backslash."""

    kind: str
    text: str
    is_command: bool = False


def normalise(text: str) -> str:
    """Plain signs for typographic ones: x₁² − π becomes x1^(2) - pi."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
    text = re.sub("([0-9]?)([¼-¾⅐-⅞])", _vulgar_fraction, text)
    text = _LETTER_AFTER_SUBSCRIPT.sub(" ", text)
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
    if _SINC_OF_EITHER.search(text):
        cause = "sp.sinc could be SymPy's sin(x)/x or SciPy's sin(pi*x)/(pi*x)."
        raise FunctionError(cause, "Write sinc(x) or sinc(pi*x).", reason=Reason.AMBIGUOUS)
    text = _MODULE_PREFIX.sub("", _SINC_OF_NUMPY.sub("sincpi", text))
    text = without_markup(_ELEMENTWISE_DOT.sub(" ", text))
    return _UNDERSCORED_INDEX.sub(lambda index: f"{index[1] or index[2]} ", text)


def _vulgar_fraction(match: re.Match[str]) -> str:
    if match[1]:
        cause = f"'{match[0]}' could be a sum or a product."
        raise FunctionError(cause, "Write it with + or *.", reason=Reason.AMBIGUOUS)
    return f"({match[2]})"


def cannot_read(text: str) -> str:
    """The start of a message on a fault in this text."""
    return f"cannot read '{notation.excerpt(text)}': "


def tokenise(text: str) -> list[Token]:
    """The tokens of an expression, and one of the kind "end"."""
    remedy = "Pass a SymPy expression from Python."
    limits.require(len(text), limits.EXPRESSION_LENGTH, "the length of the expression", remedy)
    tokens = []
    plain = normalise(text)
    has_conditions = "Piecewise" in plain
    for match in _TOKEN.finditer(plain):
        kind = str(match.lastgroup)
        if kind == "other" or (kind == "logic" and not has_conditions):
            sign = match[0] if match[0].isprintable() else f"U+{ord(match[0]):04X}"
            cause = f"{cannot_read(text)}the sign '{sign}' has no meaning here."
            raise FunctionError(cause, _REMEDIES.get(sign[0], ""), reason=Reason.UNREADABLE)
        word = "^" if match[0] == "**" else match[kind]
        tokens.append(Token(kind, word, match[0].startswith("\\")))
    return [*tokens, Token("end", "")]
