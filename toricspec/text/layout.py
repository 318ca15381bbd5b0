"""Results laid out once, and shown as text in a terminal or as tables in Jupyter.

Numbers are never cut or wrapped, and the text is plain ASCII apart from what users wrote themselves.
"""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

WIDTH = 80


class Fields(NamedTuple):
    """Labelled lines."""

    lines: Sequence[tuple[str, str]]

    def text(self) -> str:
        """The lines, with long ones folded between words."""
        indent = max(len(label) for label, _ in self.lines) + 2
        return "\n".join(fold(value, label.ljust(indent)) for label, value in self.lines)

    def html(self) -> str:
        """A table of two columns."""
        left = ' style="text-align: left"'
        rows = (
            f"<th{left}>{html.escape(a)}</th><td{left}>{html.escape(b)}</td>" for a, b in self.lines
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


class Table(NamedTuple):
    """Columns under a header. The first `labels` of them are aligned left, and the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 0

    def text(self) -> str:
        """The aligned columns."""
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.ljust if i < self.labels else str.rjust for i in range(len(widths))]
        cells = (
            [pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)]
            for line in lines
        )
        return "\n".join("  " + "  ".join(line).rstrip() for line in cells)

    def html(self) -> str:
        """The same as a table."""
        lines = [("th", self.header), *(("td", row) for row in self.rows)]
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line) for tag, line in lines
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


Block = Fields | Table


def fold(text: str, lead: str = "") -> str:
    """Text after `lead`, folded to the width of a terminal and indented as far."""
    return textwrap.fill(
        text or " ",
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def as_text(blocks: Sequence[Block]) -> str:
    """Blocks with blank lines between them. All labels are given the same width."""
    width = max(
        (len(label) for block in blocks if isinstance(block, Fields) for label, _ in block.lines),
        default=0,
    )
    padded = (
        Fields([(label.ljust(width), value) for label, value in block.lines])
        if isinstance(block, Fields)
        else block
        for block in blocks
    )
    return "\n\n".join(block.text() for block in padded if block[0])


class Reported(ABC):
    """A result that shows itself as a report, followed by its warnings."""

    warnings: tuple[str, ...]

    @abstractmethod
    def _blocks(self) -> list[Block]:
        """The report without the warnings."""

    def _with_warnings(self) -> list[Block]:
        return [*self._blocks(), Fields([("Warning", warning) for warning in self.warnings])]

    def __repr__(self) -> str:
        return as_text(self._with_warnings())

    def _repr_html_(self) -> str | None:
        return "".join(block.html() for block in self._with_warnings() if block[0])


def body(result: Reported) -> str:
    """The report of a result without its warnings, which the command line sends to standard error."""
    return as_text(result._blocks())
