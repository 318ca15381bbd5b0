"""Writing files, so that a failure never leaves half of one."""

import os
from pathlib import Path

from toricspec.errors import Reason, ToricspecError
from toricspec.text import notation
from toricspec.typing import PathLike


def shown(path: PathLike) -> str:
    """A path for quoting in a message. A long one loses its beginning, not the name of the file."""
    return notation.excerpt(os.fspath(path)[::-1], 200)[::-1]


def system_message(error: OSError | ValueError) -> str:
    """What the system said, to continue a sentence."""
    return str(getattr(error, "strerror", None) or error).lower()


def check_writable(path: PathLike) -> None:
    """Refuse a path that `write_atomically` could not write.

    Call it before long work; it changes nothing.
    """
    if not os.fspath(path):
        cause = "the name of the output file is empty."
        raise ToricspecError(cause, "Give one such as result.json.", reason=Reason.FILE_ACCESS)
    try:
        obstacle = _obstacle(path)
    except (OSError, ValueError) as error:
        obstacle = system_message(error), "Choose another name."
    if obstacle:
        raise _unwritable(path, *obstacle)


def write_atomically(path: PathLike, data: bytes | str) -> None:
    """Write a file in full or not at all.

    Text goes as UTF-8. A file that is replaced keeps its permissions.
    """
    check_writable(path)
    content = data.encode() if isinstance(data, str) else data
    try:
        if _is_stream(path):
            _target(path).write_bytes(content)
        else:
            _replace(_target(path), content)
    except OSError as error:
        remedy = "Check the disk, or choose another place."
        raise _unwritable(path, system_message(error), remedy) from None


def _obstacle(path: PathLike) -> tuple[str, str] | None:
    """What stands in the way of writing to the path, and its remedy."""
    target = _target(path)
    folder = shown(target.parent)
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        return "it names a folder", "Add the name of a file."
    if not target.parent.exists():
        return f"the folder '{folder}' does not exist", "Create it first."
    if not target.parent.is_dir():
        return f"'{folder}' is a file, not a folder", "Choose another place."
    if target.exists() and not os.access(target, os.W_OK):
        return "there is no permission to change it", "Choose another name."
    if not _is_stream(path) and not os.access(target.parent, os.W_OK | os.X_OK):
        return f"there is no permission to write in '{folder}'", "Choose another one."
    return None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".toricspec-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: PathLike) -> bool:
    """Whether this is a pipe or a device, which must be written to and not replaced."""
    given = os.path.expanduser(path)
    return os.path.exists(given) and not os.path.isfile(given)


def _target(path: PathLike) -> Path:
    given = os.path.expanduser(path)
    if os.path.islink(given) and not _is_stream(path):
        return Path(os.path.realpath(given))
    return Path(given)


def _unwritable(path: PathLike, fault: str, remedy: str) -> ToricspecError:
    cause = f"cannot write '{shown(path)}': {fault}."
    return ToricspecError(cause, remedy, reason=Reason.FILE_ACCESS)
