"""Formulas in the user's own names: for a terminal, for `sympify` and for LaTeX.

Importing this module imports SymPy.
"""

import keyword
import re
import unicodedata
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set

from toricspec.text.sympy_printing import TextPrinter, latex

_NAME = re.compile(r"([^\W\d_]+)(?:_?([0-9]+)|_(\w+))?")  # a word, and perhaps a subscript
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_COMMANDS = {*greek_letters_set} - {"omicron"} | {
    *("varepsilon", "varphi", "vartheta"),
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"),
}
_BREAKS = re.compile(r"[()]| [-+] |[*/]")


class _ForSympify(TextPrinter):
    """No name but those of the symbols means anything else than it does to SymPy."""

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"  # E may be an energy

    def _print_gamma(self, item: Any) -> str:
        return f"factorial({self._print(item.args[0] - 1)})"  # and gamma a rate

    def _print_Symbol(self, symbol: Any) -> str:
        name = str(symbol.name)
        is_word = name.isidentifier() and not keyword.iskeyword(name)
        return name if is_word and unicodedata.is_normalized("NFKC", name) else f"Symbol({name!r})"


class _ForPeople(TextPrinter):
    def _print_Exp1(self, _: Any) -> str:
        return "e"

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "i"

    def _as_ordered_terms(self, total: Any, order: Any = None) -> list[Any]:
        return sorted(total.as_ordered_terms(), key=_size_of_exponents)


class Abbreviation(sympy.Symbol):  # type: ignore[misc]
    """A letter that stands for an exponential."""


def _size_of_exponents(term: Any) -> tuple[int, int]:
    """A key that puts 1 before q, and q before q^(k + 1)."""
    powers = [u.as_base_exp() for u in sympy.Mul.make_args(term)]
    free = sum(sympy.count_ops(power) + 1 for _, power in powers if not power.is_number)
    own = [power for base, power in powers if isinstance(base, Abbreviation) and power.is_number]
    return free, sum(map(abs, own))


def for_sympify(expression: Any) -> str:
    """Text that `sympy.sympify` reads back, when it is given the symbols by their names."""
    return str(_ForSympify().doprint(expression))


def for_people(expression: Any) -> str:
    """Text with ^ for powers."""
    return str(_ForPeople().doprint(expression)).replace("**", "^")


def folded(text: str, width: int) -> list[str]:
    """A formula in lines, each broken before the outermost operator of its last two thirds.

    >>> folded("(1 - a - b)*(1 - c)/(1 - d)", 22)
    ['(1 - a - b)*(1 - c)', '  /(1 - d)']
    """
    depth, breaks = 0, []
    for match in _BREAKS.finditer(text):
        if match[0] in "()":
            depth += 1 if match[0] == "(" else -1
        else:
            breaks.append((match.start(), 2 * depth + (match[0] in "*/")))
    lines, start, indent = [], 0, ""
    while len(text) - start > (room := width - len(indent)):
        fitting = [(rank, -at) for at, rank in breaks if start + room // 3 < at <= start + room]
        later = (at for at, _ in breaks if at > start + room)
        end = -min(fitting)[1] if fitting else next(later, None)
        if end is None:
            break
        lines.append(indent + text[start:end].strip())
        start, indent = end, "  "
    return [*lines, indent + text[start:].strip()]


def for_latex(expression: Any) -> str:
    """LaTeX, in which a name that is neither a letter nor Greek stays upright text."""
    names = {symbol: latex_name(symbol.name) for symbol in expression.free_symbols}
    return latex(expression, symbol_names=names)


def latex_name(name: str) -> str:
    r"""The name of a parameter.

    >>> print(*map(latex_name, ["beta_1", "λ", "T_c", "my_temp"]))
    \beta_{1} \lambda T_{c} \mathrm{my\_temp}
    """
    match = _NAME.fullmatch(name)
    letter = _latex_letter(match[1]) if match else None
    if match is None or letter is None:
        return _upright(name)
    subscript = match[2] or (match[3] and (_latex_letter(match[3]) or _upright(match[3])))
    return f"{letter}_{{{subscript}}}" if subscript else letter


def _latex_letter(word: str) -> str | None:
    if len(word) == 1 and word.isascii():
        return word
    plain = unicodedata.normalize("NFKC", word)
    if len(plain) == 1 and (greek := _GREEK.fullmatch(unicodedata.name(plain, ""))):
        word = greek[2].lower().replace("lamda", "lambda")
        word = word.capitalize() if greek[1] == "CAPITAL" else word
    return f"\\{word}" if word in _GREEK_COMMANDS else None


def _upright(name: str) -> str:
    escaped = re.sub(r"([_{}$%&#])", r"\\\1", name.replace("\\", ""))
    return rf"\mathrm{{{escaped}}}" if name.isascii() else rf"\text{{{escaped}}}"
