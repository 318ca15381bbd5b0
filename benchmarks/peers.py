"""One timed call of one peer. It runs in the peers' own environment, which has no toricspec.

It reads {"peer", "rows", "weight", "levels"} as JSON, and writes the time and the values at those
levels. Imports, and turning the answer into values, are not timed.
"""

import ctypes
import json
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

PACKAGES = Path(sysconfig.get_path("platlib"))

Rows = Sequence[Sequence[int]]
Answer = tuple[float, Callable[[int], object]]


def isl_text(rows: Rows, weight: str) -> str:
    names = [f"x{i}" for i in range(1, len(rows[0]))]
    facets = (
        f"{b}*k + {' + '.join(f'{c}*{x}' for c, x in zip(a, names, strict=True) if c)} >= 0"
        for b, *a in rows
    )
    value = "" if weight == "1" else f" -> {weight}"
    conditions = " and ".join(facets).replace("+ -", "- ")
    return f"[k] -> {{ [{', '.join(names)}]{value} : k >= 1 and {conditions} }}"


def isl_value(text: str) -> Callable[[int], object]:
    import islpy

    return lambda k: islpy.PwQPolynomial(text).eval(
        islpy.Set(f"[k] -> {{ : k = {k} }}").sample_point()
    )


def barvinok(rows: Rows, weight: str) -> Answer:
    import islpy

    text = isl_text(rows, weight)
    start = time.perf_counter()
    result = islpy.Set(text).card() if weight == "1" else islpy.PwQPolynomial(text).sum()
    return time.perf_counter() - start, isl_value(str(result))


def barvinok_one_level(rows: Rows, weight: str, k: int) -> Answer:
    """barvinok on kP alone, with no parameter."""
    import islpy

    text = isl_text([(k * b, *a) for b, *a in rows], weight)
    text = text.removeprefix("[k] -> ").replace("k >= 1 and ", "").replace("*k", "")
    start = time.perf_counter()
    result = islpy.Set(text).card() if weight == "1" else islpy.PwQPolynomial(text).sum()
    return time.perf_counter() - start, lambda _: result.max()


def barvinok_bernoulli(rows: Rows, weight: str) -> Answer:
    """barvinok with --summation=bernoulli, which only its C interface offers."""
    library = ctypes.CDLL(str(next(PACKAGES.glob("islpy_barvinok.libs/libbarvinok*"))))

    def call(name: str, *args: object) -> ctypes.c_void_p:
        function = getattr(library, name)
        function.restype = ctypes.c_void_p
        return ctypes.c_void_p(function(*args))

    options = call("barvinok_options_new_with_defaults")
    call(
        "barvinok_options_parse",
        options,
        2,
        (ctypes.c_char_p * 2)(b"barvinok", b"--summation=bernoulli"),
        0,
    )
    description = ctypes.byref(ctypes.c_char.in_dll(library, "barvinok_options_args"))
    context = call("isl_ctx_alloc_with_options", description, options)
    text = isl_text(rows, "1 * 1" if weight == "1" else weight).encode()
    start = time.perf_counter()
    result = call("isl_pw_qpolynomial_sum", call("isl_pw_qpolynomial_read_from_str", context, text))
    seconds = time.perf_counter() - start
    return seconds, isl_value(ctypes.string_at(call("isl_pw_qpolynomial_to_str", result)).decode())


def latte(rows: Rows, weight: str) -> Answer:
    programs = PACKAGES / "sage_wheels" / "bin"
    command = [programs / "count", "--ehrhart-polynomial", "--redundancy-check=none", "P.hrep"]
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        lines = [(len(rows), len(rows[0])), *rows]
        Path(folder, "P.hrep").write_text(
            "".join(" ".join(map(str, line)) + "\n" for line in lines)
        )
        start = time.perf_counter()
        output = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=True
        ).stdout
        seconds = time.perf_counter() - start
    terms = re.findall(r"([-+]?[\d/]+)\*t\^(\d+)", output.replace(" ", ""))
    return seconds, lambda k: sum(Fraction(c) * k ** int(p) for c, p in terms)


def normaliz(rows: Rows, weight: str) -> Answer:
    from PyNormaliz import Cone
    from PyNormaliz_cpp import normaliz_error

    start = time.perf_counter()
    cone = Cone(inhom_inequalities=[[*a, b] for b, *a in rows])
    try:
        *constituents, denominator = cone.EhrhartQuasiPolynomial()
    except normaliz_error:  # the period is too long for it
        print("null")
        sys.exit()
    return time.perf_counter() - start, lambda k: Fraction(
        sum(c * k**p for p, c in enumerate(constituents[k % len(constituents)])), denominator
    )


PEERS = {
    "barvinok": barvinok,
    "barvinok, Bernoulli": barvinok_bernoulli,
    "LattE": latte,
    "Normaliz": normaliz,
}

if __name__ == "__main__":
    request = json.load(sys.stdin)
    peers = PEERS | {"barvinok, one level": partial(barvinok_one_level, k=request["levels"][0])}
    elapsed, value = peers[request["peer"]](request["rows"], request["weight"])
    print("\n" + json.dumps([elapsed, [str(value(k)) for k in request["levels"]]]))
