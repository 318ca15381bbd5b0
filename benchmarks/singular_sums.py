"""Roots, logarithms, walls and exp(-kH): the time and memory of each reference case."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exact_sums import HERE
from measure import best, figure, peak_megabytes, require_agreement, table, timed

import toricspec as ts

REFERENCE = json.loads((HERE.parent / "tests" / "data" / "singular.json").read_text())


def one_trace(case: dict[str, Any], k: int) -> tuple[float, int, str, float | None]:
    seconds, found = timed(ts.trace, case["polytope"], case["f"], k, units="lattice")
    return seconds, peak_megabytes(), found.method, found.log_value


def one_series(case: dict[str, Any]) -> tuple[float]:
    order = int(Fraction(case["terms"][0]["power"]) - Fraction(case["down_to_power"]))
    return (timed(ts.expansion, case["polytope"], case["f"], order, units="lattice")[0],)


def series_rows() -> Iterator[list[object]]:
    for case in REFERENCE["series"]:
        levels = [*(value["k"] for value in case["values"]), 10**100]
        runs = [best(one_trace, case, k) for k in levels]
        for value, (*_, logarithm) in zip(case["values"], runs, strict=False):
            require_agreement(abs(logarithm / value["log_abs_trace"] - 1) < 1e-12, case["name"])
        times = [figure(seconds) for seconds, *_ in [best(one_series, case), *runs]]
        yield [case["name"], *times, max(run[1] for run in runs)]


def sum_rows() -> Iterator[list[object]]:
    for case in REFERENCE["sums"]:
        seconds, megabytes, method, logarithm = best(one_trace, case, case["k"])
        truth = float(Fraction(case.get("exact", case.get("trace"))))
        require_agreement(abs(logarithm - math.log(truth)) < 1e-12, case["name"])
        yield [case["name"], f"{case['k']:.0e}", method, figure(seconds), megabytes]


def main() -> None:
    traces = ["Trace at a small k", "at 10⁹", "at 10¹⁰⁰"]
    table(["Series", "Its terms (s)", *traces, "Peak memory (MB)"], series_rows())
    print()
    table(["Sum", "k", "Route", "Time (s)", "Peak memory (MB)"], sum_rows())
