"""Files that a reader sees whole or not at all, even across a crash or a power cut."""

import fcntl
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from domain.errors import UnavailableError

DRAFT = ".swarmfolio-{}.tmp"


def write_atomically(path: Path, text: str) -> None:
    """Writes UTF-8, making any missing folders. An identical file is left untouched."""
    content = text.encode()
    try:
        _make_folder(path.parent)
        with open_folder(path.parent) as folder:
            _sweep_drafts(path.parent, folder)
            if not _holds(path, content):
                _replace(path, content)
            os.fsync(folder)  # Also for an identical file: its writer may have died just here.
    except OSError as error:
        raise UnavailableError(
            f"cannot write {path}: {error.strerror}; make {path.parent} a writable folder with "
            "free space"
        ) from error


def sync_folder(path: Path) -> None:
    """Makes the names in a folder durable."""
    with open_folder(path) as folder:
        os.fsync(folder)


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except FileNotFoundError:
        return False


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(DRAFT.format(uuid.uuid4().hex))
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _sweep_drafts(path: Path, folder: int) -> None:
    """Live writers share a lock on the folder, so drafts found without one are a dead writer's.

    Nobody waits for it. At worst a live draft is swept, and its write fails and is tried again.
    """
    drafts = list(path.glob(DRAFT.format("*")))
    with suppress(OSError):
        if drafts:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)
            for draft in drafts:
                draft.unlink(missing_ok=True)
    with suppress(OSError):
        fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _make_folder(path: Path) -> None:
    if not path.is_dir():
        _make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync_folder(path.parent)


@contextmanager
def open_folder(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
