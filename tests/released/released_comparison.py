"""Whether two outputs of a command differ by more than another processor could explain.

An output is cut into cells, each labelled by its JSON key, its column or its line. Words and
integers must be the same. The label says how far any other number may move.
"""

import csv
import json
import re
import shlex
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
BOUNDS = {"error", "errors", "trace_error", "error_estimate"}
DIFFERENCES = {"difference", "remainders", "residual", "direct - partial", "exact - partial"}


class Cell(NamedTuple):
    label: str
    text: str
    is_rounded: bool = False  # cut to some digits, unlike a double written in full


def json_cells(value, label=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield Cell(label, f"{key}:")
            yield from json_cells(item, label or key)
    elif isinstance(value, list):
        yield Cell(label, f"a list of {len(value)}")
        for item in value:
            yield from json_cells(item, label)
    else:
        yield Cell(label, json.dumps(value), isinstance(value, str))


def without_new_keys(found, recorded):
    """Later releases may add keys. Those of `skipped` are results, so they are all kept."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {
            key: item if key == "skipped" else without_new_keys(item, recorded[key])
            for key, item in found.items()
            if key in recorded
        }
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(without_new_keys, found, recorded))
    return found


def csv_cells(text, is_rounded):
    rows = list(csv.reader(text.splitlines()))
    for row in rows:
        for label, cell in zip_longest(rows[0], row, fillvalue="(no cell)"):
            yield Cell(label, cell, is_rounded)


def report_cells(text):
    """The cells of tables and of labelled lines, whatever their padding and folding."""
    for block in text.split("\n\n"):
        is_table = block.startswith("  ")
        lines = (block if is_table else re.sub(r"\n +", " ", block)).split("\n")
        rows = [re.split(r"  +", line.strip()) for line in lines]
        for row in rows:
            under_header = is_table and len(row) == len(rows[0])
            labels = rows[0] if under_header else [row[0].lower()] * len(row)
            for label, cell in zip(labels, row, strict=True):
                value, *bounds = cell.split(" +- ")
                yield Cell(label, value, True)
                yield from (Cell("error", f"+- {bound}", True) for bound in bounds)
            yield Cell("", "(end of line)")
        yield Cell("", "(end of block)")


def last_place(number):
    """One unit in the last digit. A short decimal such as 0.5 is not taken to be rounded."""
    _, digits, exponent = Decimal(number).as_tuple()
    is_rounded = "." in number and (len(digits) >= 3 or "e" in number)
    return Decimal(10) ** exponent if is_rounded else 0


def same_number(cell, recorded, found, precision, scale):
    old, new = Decimal(recorded), Decimal(found)
    gap = abs(new - old)
    unit = min(last_place(recorded), last_place(found)) if cell.is_rounded else 0
    if cell.label in BOUNDS:
        # The share of rounding in a bound is itself noise, but its magnitude is not.
        return gap <= unit + precision * scale and old / 10 <= new <= old * 10
    if cell.label in DIFFERENCES:
        # A difference inherits the rounding of the large numbers that cancelled in it.
        return gap <= unit + precision * scale
    if cell.label == "slopes":
        # These are fitted to the logarithms of such differences.
        return gap <= Decimal("1e-6")
    if recorded.lstrip("-").isdigit() and found.lstrip("-").isdigit():
        return gap == 0
    # Only certain digits are printed, and a slightly wider error bound leaves one fewer.
    slack = 10 if cell.is_rounded else 1
    return gap <= unit + slack * precision * max(abs(old), Decimal("0.1"))


def cell_differences(recorded, found, precision):
    recorded = list(recorded)
    numbers = [abs(Decimal(number)) for cell in recorded for number in NUMBER.findall(cell.text)]
    scale = max(numbers, default=1)
    for old, new in zip_longest(recorded, found, fillvalue=Cell("", "(nothing)")):
        before, after = NUMBER.split(old.text), NUMBER.split(new.text)
        pairs = zip(before[1::2], after[1::2], strict=False)
        if before[::2] != after[::2] or not all(
            same_number(old, a, b, precision, scale) for a, b in pairs
        ):
            yield f"{old.label}: {old.text!r} became {new.text!r}"


def report_differences(recorded, found, precision):
    yield from cell_differences(report_cells(recorded), report_cells(found), precision)
    for old, new in zip(recorded.split("\n\n"), found.split("\n\n"), strict=False):
        if old != new and old.split() == new.split():
            yield f"the same words are laid out differently:\n{new}"


def differences(line, recorded, found):
    """What changed between two outputs of `toricspec LINE`, other than by rounding."""
    if found.code != recorded.code:
        return [f"the exit code {recorded.code} became {found.code}: {found.stderr}"]
    words = shlex.split(line)
    digits = int(words[words.index("--digits") + 1]) if "--digits" in words else None
    precision = Decimal(10) ** -(digits or 12)
    if recorded.code == 0 and "--json" in words:
        old = json.loads(recorded.stdout)
        new = without_new_keys(json.loads(found.stdout), old)
        changes = cell_differences(json_cells(old), json_cells(new), precision)
    elif recorded.code == 0 and "--csv" in words:
        old, new = (csv_cells(output.stdout, digits is not None) for output in (recorded, found))
        changes = cell_differences(old, new, precision)
    else:
        changes = report_differences(recorded.stdout, found.stdout, precision)
    return [*changes, *report_differences(recorded.stderr, found.stderr, precision)]
