"""From a path to the text of its file. This is the one place that opens and decodes input."""

import codecs
import os
import sys
from itertools import islice

from toricspec import limits
from toricspec.errors import LimitError, PolytopeError, Reason, ToricspecError
from toricspec.formats.document import Document
from toricspec.formats.files import shown, system_message
from toricspec.text import notation
from toricspec.typing import PathLike

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, the zeros among the first four bytes tell a wide encoding.
_ZERO_PATTERNS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}
# The first bytes of files that are not text, what such a file is, and the remedy.
_BINARY = [
    (
        (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
        "a spreadsheet or a zip archive",
        "Save it as CSV, or unpack it.",
    ),
    ((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"), "compressed", "Unpack it first."),
    ((b"\x93NUMPY",), "a binary NumPy array", "Write it with numpy.savetxt."),
]
_TYPOGRAPHY = {
    **dict.fromkeys(["\r\n", "\r"], "\n"),
    **dict.fromkeys("\ufeff\u200b\x1a", ""),
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("\xa0\u2009\u202f\u3000", " "),
}
# Only this many names in a folder are compared with that of a missing file.
_NEIGHBOURS = 2_000


def open_document(
    source: PathLike, failure: type[ToricspecError] = PolytopeError, limit: int = limits.FILE_BYTES
) -> Document:
    """The text of a file of at most `limit` bytes, or of standard input for "-"."""
    name = "standard input" if source == "-" else f"'{shown(source)}'"
    try:
        data = _read_bytes(source, limit + 1)
    except (OSError, ValueError) as error:
        cause, remedy = _why_not_opened(source, name, error)
        raise failure(cause, remedy, reason=Reason.FILE_ACCESS) from None
    if len(data) > limit:
        raise LimitError(
            f"{name} is larger than the limit of {limit // 2**20} MiB.",
            "Cut out the part that you need, or pass the numbers from Python.",
            reason=Reason.TOO_LARGE,
        )
    for signatures, what, remedy in _BINARY:
        if data.startswith(signatures):
            raise failure(f"{name} is not text: it is {what}.", remedy, reason=Reason.UNREADABLE)
    text = _decode(data)
    if text is None or "\0" in text:
        cause = f"{name} is not text, or its encoding is damaged."
        raise failure(cause, "Save it as plain text in UTF-8.", reason=Reason.UNREADABLE)
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    if not text or text.isspace():
        remedy = "Check the step that was to write it."
        raise failure(f"{name} is empty.", remedy, reason=Reason.UNREADABLE)
    return Document(name, text, failure)


def _read_bytes(source: PathLike, size: int) -> bytes:
    if source != "-":
        with open(os.path.expanduser(source), "rb") as file:
            return file.read(size)
    if sys.stdin is None:
        raise ValueError("it is closed")
    data = getattr(sys.stdin, "buffer", sys.stdin).read(size)
    return data.encode(errors="replace") if isinstance(data, str) else bytes(data)


def _decode(data: bytes) -> str | None:
    """The text, or None if it is in a wide encoding and damaged."""
    wide = _wide_encoding(data)
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            return None
    # Numbers and keywords are ASCII, so the choice of a code page changes only titles and labels.
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    return _ZERO_PATTERNS.get("".join("x" if byte else "0" for byte in data[:4]))


def _why_not_opened(source: PathLike, name: str, error: OSError | ValueError) -> tuple[str, str]:
    """The cause and the remedy."""
    if source != "-" and os.path.isdir(source):
        return f"{name} is a folder.", "Give one of the files in it."
    if not isinstance(error, FileNotFoundError):
        cause = f"cannot read {name}: {system_message(error)}."
        return cause, "Check its name and its permissions."
    cause = f"the file {name} does not exist."
    folder, file = os.path.split(os.path.expanduser(source))
    try:
        with os.scandir(folder or ".") as entries:
            neighbours = [entry.name for entry in islice(entries, _NEIGHBOURS) if entry.is_file()]
    except OSError:
        return f"{cause} The folder '{shown(folder)}' does not exist either.", ""
    near = notation.suggestion(file, neighbours).strip()
    return cause, near or "Check its name and the working folder."
