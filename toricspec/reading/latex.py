r"""LaTeX's markup, replaced by the plain signs and names that it stands for.

Commands that take arguments, such as \frac and \sqrt, are left to the parser.
"""

import re

_WORD_END = "(?![A-Za-z])"
_SIZE = r"\\(?:left|right|[bB]igg?[lr]?)" + _WORD_END
_CASES = re.compile(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}", re.DOTALL)
_CASE_WORD = re.compile(r"\\(?:text|mathrm)\{\s*(?:for|if)\s*\}")
_OTHERWISE = re.compile(r"\\(?:text|mathrm)\{\s*(?:otherwise|else)\s*\}")
_COMMANDS = {
    "cdot|times": "*",
    "[dtc]frac": r"\\frac",
    "[dt]binom": r"\\binom",
    "lvert": " abs(",
    "lfloor": " floor(",
    "lceil": " ceil(",
    "rvert|rfloor|rceil": ")",
    "overline": " conj",
    "leq?": "<=",
    "geq?": ">=",
    "neq?": "!=",
    "wedge|land": "&",
    "vee|lor": "|",
    "neg|lnot": "~",
    "q?quad|displaystyle": " ",
}
# They are applied in this order.
_REPLACEMENTS = [
    (re.compile(pattern), plain)
    for pattern, plain in [
        (r"\\theta\\left\(", r"\\heaviside("),  # SymPy puts a space into a product
        (r"\\left\s*\|", " abs("),
        (r"\\right\s*\|", ")"),
        (_SIZE + r"|\\[,;:! ]", " "),
        (r"\\operatorname\{frac\}", " Frac "),  # the fractional part, as opposed to \frac
        (r"\\(?:operatorname|mathrm|mathit|text)\{\s*(\w+)\s*\}(?=_)", r" \1"),
        (r"\\(?:operatorname|mathrm|mathit|text)\{\s*(\w+)\s*\}", r" \1 "),
        (r"(?<=[^\W_])_\{\s*([^\W\d_]\w*)\s*\}", r"_\1 "),
        *((rf"\\(?:{names}){_WORD_END}", plain) for names, plain in _COMMANDS.items()),
    ]
]


def without_markup(text: str) -> str:
    r"""The same formula in plainer signs.

    >>> without_markup(r"\left\lfloor x\right\rfloor\cdot\mathrm{e}").split()
    ['floor(', 'x', ')*', 'e']
    """
    if "\\" not in text:
        return text
    found = 1
    while found:  # from the innermost outwards
        text, found = _CASES.subn(_as_piecewise, text)
    for pattern, plain in _REPLACEMENTS:
        text = pattern.sub(plain, text)
    return text


def _as_piecewise(cases: re.Match[str]) -> str:
    body = _OTHERWISE.sub(" True ", _CASE_WORD.sub(" ", cases[1]))
    rows = [row.replace("&", ",", 1) for row in body.split("\\\\") if row.strip()]
    return " Piecewise(" + ", ".join(f"({row} )" for row in rows) + ")"
