"""Results laid out once, and shown as text in a terminal or as tables in Jupyter.

Numbers are never cut or wrapped, and the text is plain ASCII apart from what users wrote.
"""

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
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
        return _html_table(
            _cell("th", label, left) + _cell("td", value, left) for label, value in self.lines
        )

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to show."""
        return not self.lines


class Table(NamedTuple):
    """Columns under a header. The first `labels` are aligned left, and the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 0

    def text(self) -> str:
        """The aligned columns."""
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = []
        for line in lines:
            cells = [
                cell.ljust(widths[i]) if i < self.labels else cell.rjust(widths[i])
                for i, cell in enumerate(line)
            ]
            aligned.append("  " + "  ".join(cells).rstrip())
        return "\n".join(aligned)

    def html(self) -> str:
        """The same as a table."""
        header = "".join(_cell("th", text) for text in self.header)
        rows = ["".join(_cell("td", text) for text in row) for row in self.rows]
        return _html_table([header, *rows])

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to show, not even a header."""
        return not self.header


Block = Fields | Table


def _cell(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{html.escape(text)}</{tag}>"


def _html_table(rows: Iterable[str]) -> str:
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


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
    labels = [label for block in blocks if isinstance(block, Fields) for label, _ in block.lines]
    width = max(map(len, labels), default=0)
    texts = []
    for block in blocks:
        if isinstance(block, Fields):
            block = Fields([(label.ljust(width), value) for label, value in block.lines])
        if not block.is_empty:
            texts.append(block.text())
    return "\n\n".join(texts)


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
        return "".join(block.html() for block in self._with_warnings() if not block.is_empty)


def body(result: Reported) -> str:
    """A report without its warnings, which the command line sends to standard error."""
    return as_text(result._blocks())
