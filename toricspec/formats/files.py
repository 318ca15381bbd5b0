"""Writing files, so that a failure never leaves half of one."""

import os
from pathlib import Path

from toricspec.errors import ToricspecError
from toricspec.text import notation

FilePath = str | os.PathLike[str]


def shown(path: FilePath) -> str:
    """A path for quoting in a message. A long one loses its beginning, not the name of the file."""
    return notation.excerpt(os.fspath(path)[::-1], 200)[::-1]


def reason(error: OSError | ValueError) -> str:
    """What the system said, to continue a sentence."""
    return str(getattr(error, "strerror", None) or error).lower()


def check_writable(path: FilePath) -> None:
    """Refuse a path that `write_atomically` could not write. Call it before long work; it changes nothing."""
    given = os.fspath(path)
    if not given:
        raise ToricspecError("the name of the output file is empty. Give one such as result.json.")
    try:
        target = _target(path)
        if target.is_dir() or given.endswith(("/", os.sep)):
            raise _unwritable(path, "it names a folder. Add the name of a file")
        if not target.parent.exists():
            raise _unwritable(
                path, f"the folder '{shown(target.parent)}' does not exist. Create it first"
            )
        if not target.parent.is_dir():
            raise _unwritable(
                path, f"'{shown(target.parent)}' is a file, not a folder. Choose another place"
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "there is no permission to change it. Choose another name")
        if not _is_stream(path) and not os.access(target.parent, os.W_OK | os.X_OK):
            raise _unwritable(
                path,
                f"there is no permission to write in '{shown(target.parent)}'. Choose another one",
            )
    except ToricspecError:
        raise
    except (OSError, ValueError) as error:
        raise _unwritable(path, f"{reason(error)}. Choose another name") from None


def write_atomically(path: FilePath, data: bytes | str) -> None:
    """Write a file in full or not at all. Text goes as UTF-8; a file that is replaced keeps its permissions."""
    check_writable(path)
    content = data.encode() if isinstance(data, str) else data
    try:
        if _is_stream(path):
            _target(path).write_bytes(content)
        else:
            _replace(_target(path), content)
    except OSError as error:
        raise _unwritable(
            path, f"{reason(error)}. Check the disk, or choose another place"
        ) from None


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


def _is_stream(path: FilePath) -> bool:
    """Whether this is a pipe or a device, which must be written to and not replaced."""
    given = os.path.expanduser(path)
    return os.path.exists(given) and not os.path.isfile(given)


def _target(path: FilePath) -> Path:
    given = os.path.expanduser(path)
    return Path(
        os.path.realpath(given) if os.path.islink(given) and not _is_stream(path) else given
    )


def _unwritable(path: FilePath, cause: str) -> ToricspecError:
    return ToricspecError(f"cannot write '{shown(path)}': {cause}.")
