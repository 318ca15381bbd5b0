r"""The expression language, read by recursive descent. Text is never run as code.

sum       = product {("+" | "-") product} | product "\bmod" product
product   = signed {("*" | "/") signed | power}     the bare power is an implicit product, as in 2x
signed    = {"+" | "-"} power
power     = atom ["!"] ["^" signed]
atom      = number | name | function ["^" atom] "(" sum {"," sum} ")" | "(" sum ")" | "|" sum "|"
            | "Piecewise(" case {"," case} ")"
case      = "(" sum "," condition ")"
condition = clause {"&" clause} {"|" clause {"&" clause}}
clause    = ["~"] ("(" condition ")" | "True" | "False" | sum relation sum {relation sum})
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import islice

from toricspec import limits
from toricspec.errors import FunctionError, LimitError, Reason
from toricspec.expressions.graph import (
    HBAR,
    ONE,
    ZERO,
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
from toricspec.reading.conditions import RELATIONS, any_of, negation, piecewise
from toricspec.reading.tokens import Token, cannot_read, tokenise
from toricspec.reading.vocabulary import (
    CONSTANTS,
    Function,
    binomial,
    find_function,
    function_names,
    mod,
)
from toricspec.text import notation

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_LETTERS = ("x", "y", "z", "w")
_INDEXED = re.compile(r"(x|T|theta)([0-9]+)")
_MANIFOLD_NAME = re.compile(r"[XYZ][0-9]*|z[0-9]+")
_BRACKETED_INTEGER = re.compile(r"[({]([0-9]+)[)}]")
_DERIVATIVE_ORDER = re.compile(r"\{\(\w+\)\}")  # as in \psi^{(1)}
_TRUTH_VALUES = {"True": ONE, "False": ZERO}
_NAMED_RELATIONS = {"Eq": "==", "Ne": "!="}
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


def words_in(text: str) -> set[str]:
    """The names that occur in a text."""
    return {token.text for token in tokenise(text) if token.kind == "name"}


def unknown_name(name: str, names: Mapping[str, Expr], lead: str = "") -> FunctionError:
    """The error for a name that means nothing. Its message starts with `lead`.

    The reason is UNKNOWN_NAME if the name is free for a parameter, and UNREADABLE if it is that of
    a coordinate or an angle that does not exist.
    """
    n = len({item for item in names.values() if item.op == "x"})
    if cause := _no_such_variable(name, names, n):
        return FunctionError(lead + cause, reason=Reason.UNREADABLE)
    shown = notation.excerpt(name, 30)
    is_misplaced = "theta1" in names and _MANIFOLD_NAME.fullmatch(name)
    hint = _where_it_exists(name) if is_misplaced else _suggestion(name, names)
    cause = f"{lead}the name '{shown}' is unknown.{hint}"
    remedy = f"To make it a parameter, give it a value: --param {shown}=1, or params= in Python."
    return FunctionError(cause, remedy if n else "", reason=Reason.UNKNOWN_NAME)


def _where_it_exists(name: str) -> str:
    """The polytopes on which a symbol may use a name such as X or z0."""
    if name.startswith("z"):
        return (
            " The names z0 to zn exist on CPn, as the simplex x_i >= 0, x1 + ... + xn <= 1, and on "
            "its multiples and translates."
        )
    return (
        " X, Y and Z exist on the sphere CP1. On a product, X1, Y1 and Z1 exist if x1 is the "
        "coordinate of a factor CP1, and likewise for x2 and the others."
    )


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
    if name == "E":  # it is too often an energy to be read as a constant
        return " Did you mean e, the base of the exponential?"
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
        self.spelling = "".join(token.text for token in reversed(self.tokens))

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def error(
        self, cause: str, remedy: str = "", reason: Reason = Reason.UNREADABLE
    ) -> FunctionError:
        return FunctionError(cannot_read(self.text) + cause, remedy, reason=reason)

    def accept(self, *signs: str) -> str:
        """Take the next token if it is one of these signs, and return it. Otherwise return ""."""
        if self.next.kind in ("sign", "logic") and self.next.text in signs:
            return self.tokens.pop().text
        return ""

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            place = f"before '{self.next.text}'" if self.next.text else "at the end"
            raise self.error(f"a '{sign}' is missing {place}.")

    def ahead(self, count: int) -> str:
        """The next few tokens, run together."""
        return "".join(token.text for token in self.tokens[: -count - 1 : -1])

    def group(self, skipped: int = 0) -> list[Token]:
        """The tokens from a bracket ahead to the one that closes it, or else to the end."""
        depth, found = 0, []
        for token in islice(reversed(self.tokens), skipped, None):
            found.append(token)
            if token.text in _CLOSING:
                depth += 1
            elif token.text in _CLOSING.values():
                depth -= 1
            if depth <= 0:
                break
        return found

    def ambiguous(self, cause: str, remedy: str = "Add brackets.") -> FunctionError:
        return self.error(cause, remedy, Reason.AMBIGUOUS)

    def descend(self) -> None:
        self.depth += 1
        remedy = "Write it with fewer levels."
        limits.require(self.depth, limits.NESTING, "the nesting of the expression", remedy)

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
        is_negated = self.next.text == "-"
        terms = [self.product()]
        if self.next.text == "bmod" and not is_negated:
            self.tokens.pop()
            terms = [mod(terms[0], self.product())]
            if self.next.text in ("+", "-"):
                raise self.ambiguous(r"a \bmod b + c could mean mod(a, b) + c or mod(a, b + c).")
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
            self.check_size(terms[-1])
        if self.next.text == "bmod":
            raise self.ambiguous(r"it is not clear how much of what stands before \bmod it takes.")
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
            if self.ahead(3).endswith("^{"):  # LaTeX needs no sign in x 2^{y}
                return True
            raise self.error(f"an operator is missing before {self.next.text[:20]}.")
        return (
            (self.next.kind == "name" and self.next.text != "bmod")
            or self.next.text in _CLOSING
            or (self.next.text == "|" and not self.in_bars)
        )

    def signed(self, is_exponent: bool = False) -> Expr:
        self.descend()
        negative = False
        while sign := self.accept("+", "-"):
            if sign == "-":
                negative = not negative
        result = self.atom()
        if self.accept("!"):
            if is_exponent or self.next.text == "!":
                cause = "a^b! and a!! each have two readings."
                raise self.ambiguous(cause, "Write factorial(...).")
            result = apply("gamma", result + 1)
        if self.accept("^"):
            result = self.power_of(result)
        self.depth -= 1
        return -result if negative else result

    def power_of(self, base: Expr) -> Expr:
        is_bare = self.next.text not in _CLOSING
        exponent = self.signed(is_exponent=True)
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
            return self.name(token)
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

    def name(self, token: Token) -> Expr:
        name = token.text
        if name in self.names:
            if self.next.text == "[":
                return self.indexed(name)
            self.refuse_call_as_index(name)
            if self.next.text == "(" and find_function(name):
                cause = f"{name} is both a parameter and a function."
                raise self.error(cause, f"Write {name}*(...), or rename it.", Reason.AMBIGUOUS)
            return self.names[name]
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name == "E" and self.next.text == "^":
            return CONSTANTS["e"]
        if name in ("frac", "binom") and (token.is_command or self.next.text == "{"):
            above, below = self.operand(name), self.operand(name)
            return above / below if name == "frac" else binomial(above, below)
        if name == "sqrt" and self.next.text == "[" and self.is_root(token):
            order = self.atom()
            return power(self.radicand(), 1 / order)
        if token.is_command and name in ("sqrt", "surd") and self.next.text != "^":
            return power(self.radicand(), ONE / 2)
        if token.is_command and name == "heaviside" and "theta" in self.names:
            cause = r"\theta(...) could be Heaviside's function or a product."
            raise self.ambiguous(cause, "Write heaviside(...) or theta*(...).")
        if name == "Piecewise":
            return self.cases()
        function = find_function(name)
        if function is None:
            raise unknown_name(name, self.names, cannot_read(self.text))
        if self.accept("^"):
            return self.power_of_call(name, function)
        return self.call(name, function)

    def indexed(self, name: str) -> Expr:
        """x[i], if x[n] occurs too, which shows that the count starts at 1."""
        remedy = "Write x1, x2 and so on."
        index = re.fullmatch(r"\[([1-9][0-9]?)\]", self.ahead(3))
        if name != "x" or not index or f"x{index[1]}" not in self.names:
            raise self.error(f"{name}[...] is not a coordinate.", remedy)
        n = len({item for item in self.names.values() if item.op == "x"})
        if f"x[{n}]" not in self.spelling:
            raise self.ambiguous(f"x[{index[1]}] could be counted from 0 or from 1.", remedy)
        del self.tokens[-3:]
        return self.names[f"x{index[1]}"]

    def operand(self, command: str) -> Expr:
        r"""An argument of \frac or \binom. LaTeX would take one digit of a bare number."""
        if self.next.kind == "number" and len(self.next.text) > 1:
            raise self.error(f"{command} needs braces, as in \\{command}{{a}}{{b}}.")
        self.descend()
        value = self.atom()
        self.depth -= 1
        return value

    def is_root(self, token: Token) -> bool:
        """Whether sqrt[...] gives the order of a root, and not Wolfram's argument."""
        return token.is_command or self.ahead(len(self.group()) + 1).endswith("]{")

    def radicand(self) -> Expr:
        """What stands under a root sign. Without brackets it must be clear where that ends."""
        is_bare = self.next.text not in _CLOSING
        self.descend()
        inside = self.atom()
        self.depth -= 1
        if is_bare and (self.next.text in ("^", "!") or self.starts_factor()):
            raise self.ambiguous("it is not clear where the root ends.")
        return inside

    def power_of_call(self, name: str, function: Function) -> Expr:
        """sin^2(x), after its "^"."""
        if _DERIVATIVE_ORDER.fullmatch(self.ahead(5)):
            raise self.ambiguous(f"{name}^(n) could be a power or a derivative.", "Write it out.")
        is_negative = self.accept("-")
        self.descend()
        exponent = -self.atom() if is_negative else self.atom()
        self.depth -= 1
        if exponent is -ONE:
            cause = f"{name}^-1 could be the inverse function or the reciprocal."
            raise self.ambiguous(cause, f"Name the inverse, as in asin(x), or write 1/{name}(x).")
        if exponent.op == "number":
            _check_exponent(exponent.value)
        return power(self.call(name, function), exponent)

    def cases(self) -> Expr:
        """The cases of SymPy's Piecewise, after that word."""
        outside, cases = self.in_bars, []
        self.expect("(")
        while True:
            self.expect("(")
            self.in_bars = False
            value = self.sum()
            self.expect(",")
            self.in_bars = True  # so that a bar ends a sum: here it means "or"
            cases.append((value, self.condition()))
            self.expect(")")
            if not self.accept(","):
                break
        self.expect(")")
        self.in_bars = outside
        return piecewise(cases)

    def condition(self) -> Expr:
        alternatives = [self.clause()]
        while sign := self.accept("&", "|"):
            if sign == "&":
                alternatives[-1] *= self.clause()
            else:
                alternatives.append(self.clause())
        return alternatives[0] if len(alternatives) == 1 else any_of(alternatives)

    def clause(self) -> Expr:
        self.descend()
        if self.accept("~"):
            holds = negation(self.clause())
        elif self.next.text in _TRUTH_VALUES:
            holds = _TRUTH_VALUES[self.tokens.pop().text]
        elif self.next.text in _NAMED_RELATIONS:
            name = self.tokens.pop().text
            relation = RELATIONS[_NAMED_RELATIONS[name]]
            holds = self.call(name, Function(lambda a, b: relation(a - b), 2, 2))
        elif self.next.text == "(" and any(map(_is_logical, self.group())):
            self.tokens.pop()
            holds = self.condition()
            self.expect(")")
        else:
            holds = self.comparison()
        self.depth -= 1
        return holds

    def comparison(self) -> Expr:
        left, links = self.sum(), []
        while sign := self.accept("=", *RELATIONS):
            right = self.sum()
            links.append(RELATIONS["==" if sign == "=" else sign](left - right))
            left = right
        if not links:
            raise self.error("a case has no condition.", "Write one such as x < 1, or True.")
        return mul(*links)

    def refuse_call_as_index(self, name: str) -> None:
        """Refuse x(2), which is a coordinate in MATLAB and Singular, and a product on paper."""
        is_vector = self.names[name].op in ("x", "theta") and not name[-1].isdigit()
        if is_vector and (index := _BRACKETED_INTEGER.fullmatch(self.ahead(3))):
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
        if self.ahead(2) == "{(" and len(self.group()) == len(self.group(skipped=1)) + 2:
            self.expect("{")  # LaTeX's braces round the brackets
            args = self.enclosed()
            self.expect("}")
        else:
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


def _is_logical(token: Token) -> bool:
    return token.kind == "logic" or token.text in _NAMED_RELATIONS or token.text in _TRUTH_VALUES


def _check_exponent(exponent: float) -> None:
    limits.require(abs(exponent), limits.EXPONENT, "an exponent", "Write exp(b*log(a)) for a^b.")
