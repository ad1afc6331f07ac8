"""Reads a backup file through pg_restore, which needs no server for that.

A backup is pg_dump's output and a last line with its SHA-256, which pg_restore passes over. The
format's own checks miss some damage: a flipped bit can end a table early.
"""

import hashlib
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import IO, Self, cast

from adapters.postgres.embedded.binaries import binary
from adapters.postgres.schema import REVISIONS
from domain.errors import InputError

_MAGIC = b"PGDMP"
_SEAL = b"\nswarmfolio sha256 %64s\n"
_CHUNK = 1 << 20
_COPY = re.compile(rb"COPY books\.\w+ \((.+)\) FROM stdin;\n")
_END_OF_ROWS = b"\\.\n"


def seal(path: Path) -> None:
    with path.open("r+b") as file:
        file.write(_seal_of(file, path.stat().st_size))


def _is_sealed(path: Path) -> bool:
    with path.open("rb") as file:
        return _seal_of(file, path.stat().st_size - len(_SEAL % b"")) == file.read()


def _seal_of(file: IO[bytes], size: int) -> bytes:
    digest = hashlib.sha256()
    for start in range(0, size, _CHUNK):
        digest.update(file.read(min(_CHUNK, size - start)))
    return _SEAL % digest.hexdigest().encode()


@dataclass(frozen=True)
class DumpFile:
    path: Path

    @staticmethod
    def is_one(path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(_MAGIC)) == _MAGIC

    @classmethod
    def checked(cls, path: Path) -> Self:
        """Reads the file to its end, so that a bad one is refused before anything is touched."""
        dump = cls(path)
        try:
            if not cls.is_one(path):
                raise dump._refusal("is not a backup made by `swarmfolio backup`")
            if not _is_sealed(path):
                raise dump._refusal("is cut short, damaged, or not made by `swarmfolio backup`")
        except OSError as error:
            raise dump._refusal(f"cannot be read: {error.strerror}") from None
        if dump.revision not in REVISIONS:
            raise dump._refusal(
                f"has schema revision {dump.revision}, newer than this release's {REVISIONS[-1]}; "
                "upgrade Swarmfolio"
            )
        return dump

    @property
    def revision(self) -> str:
        with self.rows("alembic_version") as (_, lines):
            return b"".join(lines).decode(errors="replace").strip()

    @contextmanager
    def rows(self, table: str) -> Iterator[tuple[list[str], Iterator[bytes]]]:
        """A table's column names, and its rows as COPY takes them. Read them all."""
        options = ["--data-only", "--schema=books", f"--table={table}", "--file=-"]
        command: list[str | Path] = [binary("pg_restore"), *options, self.path.absolute()]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as reader:
            script = cast(IO[bytes], reader.stdout)
            header = next(filter(None, map(_COPY.fullmatch, script)), None)
            if header is None:
                raise self._refusal(f"is not a whole Swarmfolio backup: it lacks books.{table}")
            columns = [name.strip('"') for name in header[1].decode(errors="replace").split(", ")]
            yield columns, takewhile(_END_OF_ROWS.__ne__, script)
            script.read()
        if reader.returncode:
            raise self._refusal(f"could not be read to the end of books.{table}")

    def _refusal(self, text: str) -> InputError:
        return InputError(f"{self.path} {text}. Nothing was changed")
