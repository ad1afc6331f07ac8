"""Opens content by what it is, never by its file extension."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TypeVar

from adapters.reading import workbook
from adapters.reading.delimited import DelimitedGrid
from adapters.reading.encoding import as_utf8
from adapters.reading.findings import Findings, listed
from adapters.reading.grid import Grid
from adapters.reading.limits import enforce, enforce_unpacked
from adapters.reading.options import ReadOptions
from domain.errors import InputError

FoundT = TypeVar("FoundT")
_CHUNK = 2**24
_FORMATS = "CSV, TSV, xlsx or Parquet"


@dataclass(frozen=True)
class Document:
    """`saved` is the day when the content was written: nothing in it is known beyond that."""

    name: str
    content: bytes
    saved: date
    in_folder: bool = False

    @classmethod
    def at(cls, path: Path, *, in_folder: bool = False) -> "Document":
        try:
            status = path.stat()
            enforce(str(path), "bytes", status.st_size)
            content = path.read_bytes() if path.is_file() or path.is_fifo() else None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; check the path") from None
        if content is None:
            raise InputError(f"{path}: is not a file; check the path")
        return cls(
            str(path), content, datetime.fromtimestamp(status.st_mtime, UTC).date(), in_folder
        )


def find_table(
    document: Document,
    options: ReadOptions,
    findings: Findings,
    recognise: Callable[[list[list[str]]], FoundT | None],
) -> tuple[Grid, FoundT | None]:
    """The grid whose head is recognised; failing that, the fullest one and None."""
    grids = [grid for grid in _grids(document.content, options, findings) if grid.head]
    if not grids:
        raise findings.refusal("is empty; export it again")
    fitting = [(grid, found) for grid in grids if (found := recognise(grid.head)) is not None]
    names = [grid.name for grid, _ in fitting if isinstance(grid, workbook.SheetGrid)]
    if len(names) > 1:
        raise findings.refusal(
            f"several sheets could be meant; set sheet to one of {listed(names, 20)}"
        )
    if names:
        findings.facts["sheet"] = names[0]
    if fitting:
        return fitting[0]
    return max(grids, key=lambda grid: len(grid.head) * len(grid.head[0])), None


def _grids(content: bytes, options: ReadOptions, findings: Findings) -> list[Grid]:
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _gunzip(content, findings.name)
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                    workbook.enforce_size(archive, findings.name)
                    return [*workbook.sheets(content, options, findings)]
                content = _only_member(archive, findings)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise findings.refusal(
            "is damaged or cut short, and cannot be unpacked; export it again"
        ) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return [*workbook.sheets(content, options, findings)]
    if content.startswith(b"PAR1"):
        from adapters.reading.parquet import ParquetGrid

        return [ParquetGrid(content, findings)]
    content = as_utf8(content, options.encoding, findings).removesuffix(b"\x1a")
    start = content[:4096].lstrip()
    if re.match(rb'<(!doctype|html|head|table|\?xml)|\[?\s*\{\s*"|%PDF', start, re.I):
        raise findings.refusal(
            f"holds a web page, XML, JSON or PDF, not a table; supply {_FORMATS}"
        )
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", start)) > len(start) / 50:
        raise findings.refusal(f"is not a table in a known format; supply {_FORMATS}")
    return [DelimitedGrid(content, options.separator, findings)] if start else []


def _gunzip(content: bytes, name: str) -> bytes:
    packed, unpacked = io.BytesIO(content), io.BytesIO()
    with gzip.GzipFile(fileobj=packed) as stream:
        while chunk := stream.read(_CHUNK):
            unpacked.write(chunk)
            enforce_unpacked(name, unpacked.tell(), packed.tell())
    return unpacked.getvalue()


def _only_member(archive: zipfile.ZipFile, findings: Findings) -> bytes:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX")
    ]
    if len(members) != 1:
        raise findings.refusal(f"is an archive of {len(members)} files; unpack it into a folder")
    enforce_unpacked(findings.name, members[0].file_size, members[0].compress_size)
    return archive.read(members[0])
