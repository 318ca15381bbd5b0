"""The expression language, read by recursive descent. Text is never run as code.

sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed | power}      the bare power is an implicit product, as in 2x
signed   = {"+" | "-"} power
power    = atom ["^" signed]
atom     = number | name | function "(" sum {"," sum} ")" | "(" sum ")" | "|" sum "|"
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from toricspec import limits
from toricspec.errors import FunctionError, LimitError, Reason
from toricspec.expressions.graph import (
    HBAR,
    Expr,
    I,
    K,
    add,
    angle,
    apply,
    coordinate,
    mul,
    nodes,
    number,
    power,
)
from toricspec.reading.tokens import Token, cannot_read, tokenise
from toricspec.reading.vocabulary import CONSTANTS, Function, find_function, function_names
from toricspec.text import notation

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_LETTERS = ("x", "y", "z", "w")
_INDEXED = re.compile(r"(x|T|theta)([0-9]+)")
_BRACKETED_INTEGER = re.compile(r"[({]([0-9]+)[)}]")
# Numbers that are yet to be combined may have this many times the digits of the result, since they
# may cancel.
_ROOM_TO_CANCEL = 4
_LONGEST_EXPONENT = 20  # characters after the e of a number; a longer one is not even converted


def variable_names(n: int, angles: bool = False) -> dict[str, Expr]:
    """Every name for the n coordinates, for k and hbar, and for the angles if they are allowed."""
    names = {f"{letter}{i + 1}": coordinate(i) for letter in "xT" for i in range(n)}
    names |= {letter: coordinate(i) for i, letter in enumerate(_LETTERS[:n])}
    names |= {"k": K, "hbar": HBAR}
    if angles:
        names |= {f"theta{i + 1}": angle(i) for i in range(n)}
        if n == 1:
            names["theta"] = angle(0)
    return names


def parse(text: str, names: Mapping[str, Expr]) -> Expr:
    """One expression in the given variables and parameters.

    >>> from toricspec.expressions.printing import to_text
    >>> to_text(parse("2x₁² − Exp[-y]/3", variable_names(2)))
    '2*x1^2 - exp(-x2)/3'
    """
    parser = _Parser(text, names)
    expressions = parser.whole()
    if len(expressions) > 1:
        remedy = "Give one expression, and write decimals with a point."
        raise parser.error("a comma divides it in two.", remedy)
    return expressions[0]


def parse_list(text: str, names: Mapping[str, Expr]) -> list[Expr]:
    """Expressions separated by commas, with or without brackets round them all."""
    return _Parser(text, names).whole()


def unknown_name(name: str, names: Mapping[str, Expr], lead: str = "") -> FunctionError:
    """The error for a name that means nothing. Its message starts with `lead`.

    The reason is UNKNOWN_NAME if the name is free for a parameter, and UNREADABLE if it is that of
    a coordinate or an angle that does not exist.
    """
    n = len({item for item in names.values() if item.op == "x"})
    if cause := _no_such_variable(name, names, n):
        return FunctionError(lead + cause, reason=Reason.UNREADABLE)
    shown = notation.excerpt(name, 30)
    cause = f"{lead}the name '{shown}' is unknown.{_suggestion(name, names)}"
    remedy = f"To make it a parameter, give it a value: --param {shown}=1, or params= in Python."
    return FunctionError(cause, remedy if n else "", reason=Reason.UNKNOWN_NAME)


def _no_such_variable(name: str, names: Mapping[str, Expr], n: int) -> str | None:
    """What is wrong with a name that looks like an angle or a coordinate, or None for any other."""
    shown = notation.excerpt(name, 30)
    if name.rstrip("0123456789") == "theta":
        if "theta1" in names:
            return f"there is no angle {shown}: the angles are theta1 to theta{n}."
        return (
            f"{shown} is an angle, and only the symbol of a Toeplitz operator depends on the "
            "angles."
        )
    if n and (name in _LETTERS or _INDEXED.fullmatch(name)):
        coordinates = ", ".join(f"x{i + 1}" for i in range(n)) if n < 4 else f"x1 to x{n}"
        return (
            f"there is no coordinate {shown}: the polytope has dimension {n}, with the "
            f"coordinates {coordinates}."
        )
    return None


def _suggestion(name: str, names: Mapping[str, Expr]) -> str:
    """What may have been meant: known names that were run together, or one that is spelt alike."""
    functions = function_names()
    known = sorted([*names, *CONSTANTS, *functions], key=len, reverse=True)
    pieces = re.findall("|".join(map(re.escape, known)), name)
    if "".join(pieces) == name and not set(pieces[:-1]) & set(functions):
        return f" Did you mean {'*'.join(pieces[:10])}?"
    return notation.suggestion(name, [*functions, "pi", *reversed(list(names))])


class _Parser:
    """One method for each rule of the grammar. `tokens` holds those left, the next one last."""

    def __init__(self, text: str, names: Mapping[str, Expr]) -> None:
        self.text = text
        self.names = names
        self.tokens = tokenise(text)[::-1]
        self.depth = 0
        self.in_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def error(
        self, cause: str, remedy: str = "", reason: Reason = Reason.UNREADABLE
    ) -> FunctionError:
        return FunctionError(cannot_read(self.text) + cause, remedy, reason=reason)

    def accept(self, *signs: str) -> str:
        """Take the next token if it is one of these signs, and return it. Otherwise return ""."""
        if self.next.kind == "sign" and self.next.text in signs:
            return self.tokens.pop().text
        return ""

    def whole(self) -> list[Expr]:
        if self.next.kind == "end":
            remedy = "Write one such as exp(-x1)."
            raise FunctionError("the expression is empty.", remedy, reason=Reason.UNREADABLE)
        expressions = self.enclosed() if self.is_bracketed_list() else self.several()
        if self.next.kind != "end":
            raise self.error(f"'{self.next.text}' is not expected there; check the brackets.")
        for item in nodes(expressions):
            self.check_size(item)
        return expressions

    def is_bracketed_list(self) -> bool:
        """Whether the text opens with a bracket that is still open at its last token."""
        before_last = self.tokens[2:]
        depth = 0
        for token in reversed(before_last):
            if token.text in _CLOSING:
                depth += 1
            elif token.text in _CLOSING.values():
                depth -= 1
            if depth <= 0:
                return False
        return bool(before_last)

    def several(self) -> list[Expr]:
        expressions = [self.sum()]
        while self.accept(","):
            expressions.append(self.sum())
        return expressions

    def enclosed(self) -> list[Expr]:
        opening = self.tokens.pop().text
        outside, self.in_bars = self.in_bars, False
        expressions = self.several()
        self.in_bars = outside
        if not self.accept(_CLOSING[opening]):
            raise self.error(f"a '{opening}' is never closed.")
        return expressions

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
            self.check_size(terms[-1])
        denominators = {term.value.denominator for term in terms if term.op in ("number", "scale")}
        self.check_digits(sum(map(math.log10, denominators)) / _ROOM_TO_CANCEL)
        return add(*terms)

    def product(self) -> Expr:
        factors = [self.signed()]
        digits, sign = 0.0, ""
        while True:
            digits += self.check_size(factors[-1])
            self.check_digits(digits / _ROOM_TO_CANCEL)
            after_division = sign == "/"
            sign = self.accept("*", "/")
            if sign:
                factors.append(self.signed() if sign == "*" else power(self.signed(), -1))
            elif not self.starts_factor():
                return mul(*factors)
            elif after_division:
                cause = "a/bc could mean (a/b)*c or a/(b*c)."
                raise self.error(cause, "Add brackets.", Reason.AMBIGUOUS)
            else:
                factors.append(self.signed())

    def starts_factor(self) -> bool:
        if self.next.kind == "number":
            raise self.error(f"an operator is missing before {self.next.text[:20]}.")
        return (
            self.next.kind == "name"
            or self.next.text in _CLOSING
            or (self.next.text == "|" and not self.in_bars)
        )

    def signed(self) -> Expr:
        self.depth += 1
        remedy = "Write it with fewer levels."
        limits.require(self.depth, limits.NESTING, "the nesting of the expression", remedy)
        negative = False
        while sign := self.accept("+", "-"):
            if sign == "-":
                negative = not negative
        result = self.atom()
        if self.accept("^"):
            result = self.power_of(result)
        self.depth -= 1
        return -result if negative else result

    def power_of(self, base: Expr) -> Expr:
        is_bare = self.next.text not in _CLOSING
        exponent = self.signed()
        if base is CONSTANTS["e"]:
            if is_bare and self.next.kind == "name" and not find_function(self.next.text):
                cause = "e^ab could mean e^(a*b) or (e^a)*b."
                raise self.error(cause, "Add brackets, or write exp(...).", Reason.AMBIGUOUS)
        elif exponent.op == "number":
            _check_exponent(exponent.value)
        result = power(base, exponent)
        self.check_size(result)
        return result

    def atom(self) -> Expr:
        if self.next.text in _CLOSING:
            first, *others = self.enclosed()
            if others:
                raise self.error("a comma stands inside brackets that belong to no function.")
            return first
        token = self.tokens.pop()
        if token.kind == "number":
            return self.number(token.text)
        if token.kind == "name":
            return self.name(token.text)
        if token.text == "|" and not self.in_bars:
            self.in_bars = True
            inside = self.sum()
            self.in_bars = False
            if not self.accept("|"):
                raise self.error("a '|' is never closed.")
            return apply("abs", inside)
        if token.kind == "end":
            raise self.error("it ends too early.")
        raise self.error(f"a number or name is missing before '{token.text}'.")

    def number(self, text: str) -> Expr:
        digits, _, tail = text.rstrip("j").replace("_", "").lower().partition("e")
        if len(tail) >= _LONGEST_EXPONENT:
            self.check_digits(math.inf)
        exponent = int(tail or 0)
        self.check_digits(len(digits) + abs(exponent))
        value = number(Fraction(digits) * Fraction(10) ** exponent)
        return value * I if text.endswith("j") else value

    def name(self, name: str) -> Expr:
        if name in self.names:
            if self.next.text == "[":
                raise self.error(f"{name}[...] is not a coordinate.", "Write x1, x2 and so on.")
            self.refuse_call_as_index(name)
            if self.next.text == "(" and find_function(name):
                cause = f"{name} is both a parameter and a function."
                raise self.error(cause, f"Write {name}*(...), or rename it.", Reason.AMBIGUOUS)
            return self.names[name]
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name == "E" and self.next.text == "^":
            return CONSTANTS["e"]
        if name == "frac" and self.next.text == "{":
            return self.atom() / self.atom()
        function = find_function(name)
        if function is None:
            raise unknown_name(name, self.names, cannot_read(self.text))
        return self.call(name, function)

    def refuse_call_as_index(self, name: str) -> None:
        """Refuse x(2), which is a coordinate in MATLAB and Singular, and a product on paper."""
        is_vector = self.names[name].op in ("x", "theta") and not name[-1].isdigit()
        ahead = "".join(token.text for token in self.tokens[:-4:-1])
        if is_vector and (index := _BRACKETED_INTEGER.fullmatch(ahead)):
            shown = notation.excerpt(index[1], 20)
            raise self.error(
                f"{name}({shown}) could mean a coordinate or a product.",
                f"Write the coordinates as x1, x2 and so on, and the product as {shown}*{name}.",
                Reason.AMBIGUOUS,
            )

    def call(self, name: str, function: Function) -> Expr:
        if self.next.text not in _CLOSING:
            raise self.error(
                f"the function {name} needs brackets right after its name, as in {name}(x) or "
                f"{name}(x)^2."
            )
        base_first = name == "Log" and self.next.text == "["  # as in the Wolfram Language
        args = self.enclosed()
        if base_first:
            args.reverse()
        if not function.least <= len(args) <= function.most:
            wanted = notation.plural(function.most, "argument")
            if function.least < function.most:
                wanted = f"{function.least} to {wanted}"
            raise self.error(f"{name} takes {wanted}, not {len(args)}.")
        return function.build(*args)

    def check_size(self, item: Expr) -> float:
        """The digits of the rational part of a node, which must be within the limit."""
        value, exponent = item.value, 1
        if item.op == "ipow":
            _check_exponent(item.value)
            base, exponent = item.args[0], abs(item.value)
            value = None if base.args else base.value
        if type(value) is not Fraction:
            return 0
        digits = exponent * math.log10(max(abs(value.numerator), value.denominator))
        self.check_digits(digits)
        return digits

    def check_digits(self, digits: float) -> None:
        if digits > limits.NUMBER_DIGITS:
            raise LimitError(
                f"a number or power in '{notation.excerpt(self.text)}' is too large: it has more "
                f"than the limit of {limits.NUMBER_DIGITS:,} digits.",
                "Scale F down, and multiply the trace afterwards.",
                reason=Reason.TOO_LARGE,
            )


def _check_exponent(exponent: float) -> None:
    limits.require(abs(exponent), limits.EXPONENT, "an exponent", "Write exp(b*log(a)) for a^b.")
