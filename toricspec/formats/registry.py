"""The formats of a polytope file. To add one, write its module and list it here.

The module of a format has these functions:

    read(document)        the `Description` of the polytope; or a `Collection` of them
    recognises(document)  whether the file is in this format; only if it has a `detection_turn`
    write(polytope)       the text of a file; only if it `exports`

A module is imported on first use, so that the names of the formats cost nothing.
"""

import importlib
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Literal, TypeAlias

from toricspec.errors import PolytopeError, Reason
from toricspec.text import notation

if TYPE_CHECKING:
    from toricspec.formats.document import Document
    from toricspec.formats.entries import Collection


@dataclass(frozen=True)
class Format:
    """A format: what users call it, where its code is, and what that code can do."""

    name: str
    module_name: str
    aliases: tuple[str, ...] = ()
    # The first format to recognise a file gets it. Those without a turn are bare numbers.
    detection_turn: int | None = None
    is_collection: bool = False  # one file may hold several polytopes
    exports: bool = False

    @property
    def module(self) -> ModuleType:
        """The module that reads and writes the format."""
        return importlib.import_module(f"toricspec.formats.{self.module_name}")

    def entries(self, document: "Document") -> "Collection":
        """The polytopes of a file in this format."""
        from toricspec.formats.entries import Collection

        if self.is_collection:
            return self.module.read(document)
        return Collection(1, lambda _: self.module.read(document))


# In the order in which messages and the help list them.
FORMATS = {
    format.name: format
    for format in (
        Format("json", "native", detection_turn=2, is_collection=True, exports=True),
        Format("latte", "latte", exports=True),
        Format("latte-vertices", "latte_vertices", aliases=("vrep",)),
        Format("cdd", "cdd", aliases=("lrs",), detection_turn=4, exports=True),
        Format("normaliz", "normaliz", detection_turn=3, exports=True),
        Format("palp", "palp", aliases=("ks", "kreuzer-skarke"), is_collection=True),
        Format("polymake", "polymake", detection_turn=1, is_collection=True),
        Format("csv", "csv_points", aliases=("text", "txt", "tsv")),
        Format("inline", "inline_file", detection_turn=5, is_collection=True),
    )
}
EXPORT_FORMATS = tuple(name for name, format in FORMATS.items() if format.exports)

# The same names for type checkers, which cannot compute them. A test holds the two together.
FormatName: TypeAlias = Literal[
    "json", "latte", "latte-vertices", "cdd", "normaliz", "palp", "polymake", "csv", "inline"
]


def find_format(given: object) -> Format:
    """The format that a user names, in any letter case or by an alias."""
    name = str(given).strip().lower().replace("_", "-")
    for format in FORMATS.values():
        if name == format.name or name in format.aliases:
            return format
    raise PolytopeError(
        f"there is no format '{notation.excerpt(name, 30)}'.{notation.suggestion(name, FORMATS)}",
        f"The formats are {', '.join(FORMATS)}.",
        reason=Reason.UNKNOWN_NAME,
    )
