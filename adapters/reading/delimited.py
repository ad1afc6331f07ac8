"""Text with a separator: the head through `csv`, the body through Arrow."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from adapters.reading.findings import Findings
from adapters.reading.grid import HEAD_ROWS, Body, squared
from adapters.reading.limits import enforce

_SEPARATORS = "\t;|,"
_UNCLOSED = "a quotation mark is opened and not closed, or has text after it; correct it"
csv.field_size_limit(2**26)


class DelimitedGrid:
    def __init__(self, content: bytes, separator: str | None, findings: Findings) -> None:
        self._content, self._findings = content, findings
        declared = re.match(rb'"?sep=([ -~\t])', content[:6], re.I)
        self._separator = separator or (declared[1].decode() if declared else self._detect())
        if f'{self._separator} "'.encode() in content[: 2**20]:
            padded = re.escape(self._separator).encode() + rb' +"'
            self._content = re.sub(padded, lambda found: found[0][:1] + b'"', content)
        self._first = self._first_rows(self._separator)
        enforce(findings.name, "columns", max(map(len, self._first), default=0))
        self.head = squared(self._first)
        self.suggests_decimal_comma = self._separator == ";"
        findings.facts |= {"format": "text", "separator": repr(self._separator)}

    def body(self, start: int, columns: Sequence[int]) -> Body:
        named = max((i + 1 for row in self.head[:start] for i, c in enumerate(row) if c), default=1)
        named = max(named, max(columns) + 1)
        lengths = Counter(len(row) for row in self._first[start:] if len(row) >= named)
        width = lengths.most_common(1)[0][0] if lengths else named
        unnamed = range(named, width)
        table, skipped = self._parse(width, [*columns, *unnamed])
        total = table.num_rows + len(skipped)
        self._check_quotes(total)
        rows = np.arange(1, total + 1)
        if skipped:
            rows = np.delete(rows, np.array(list(skipped)) - 1)
        above = int(np.searchsorted(rows, start, side="right"))
        table, rows = table.slice(above), rows[above:]
        uneven: dict[int, int] = {}
        for column in unnamed:
            filled = pc.not_equal(pc.utf8_trim_whitespace(table[str(column)]), "").to_numpy()
            uneven |= dict.fromkeys(np.flatnonzero(filled)[:1000].tolist(), column + 1)
        late = {row: cells for row, cells in skipped.items() if row > start}
        for index, cells in enumerate(late.values(), len(rows)):
            if len(cells) < named or any(cell.strip() for cell in cells[named:]):
                uneven[index] = len(cells)
        arrays = dict(zip(columns, table.columns, strict=False))
        if late:
            for column, array in arrays.items():
                tail = [cells[column] if column < len(cells) else "" for cells in late.values()]
                arrays[column] = pa.chunked_array([*array.chunks, pa.array(tail, pa.string())])
            rows = np.concatenate([rows, list(late)])
        return Body(arrays, rows, named, uneven)

    def _parse(self, width: int, columns: Sequence[int]) -> tuple[Any, dict[int, list[str]]]:
        """The rows of `width` cells as a table of text, and the others by row number."""
        skipped: dict[int, str] = {}
        content, name = self._content, self._findings.name

        def set_aside(row: Any) -> str:
            skipped[row.number] = row.text
            return "skip"

        names = [str(column) for column in columns]
        batches, rows = [], 0
        try:
            reader = arrow_csv.open_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(
                    column_names=[str(column) for column in range(width)],
                    block_size=min(max(2**22, width * 2**13), 2**27),
                    use_threads=False,
                ),
                arrow_csv.ParseOptions(
                    delimiter=self._separator,
                    newlines_in_values=b'"' in content,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                arrow_csv.ConvertOptions(
                    include_columns=names,
                    column_types=dict.fromkeys(names, pa.string()),
                    check_utf8=False,
                ),
            )
            for batch in reader:
                batches.append(batch)
                rows += batch.num_rows
                enforce(name, "rows", rows)
                enforce(name, "rows of uneven length", len(skipped))
        except pa.ArrowInvalid:
            self._check_quotes(rows=0)
            raise self._findings.refusal("has a row too long to be a table's; check the file")
        cells = {
            row: next(csv.reader([text], delimiter=self._separator), [])
            for row, text in skipped.items()
        }
        return pa.Table.from_batches(batches, reader.schema), cells

    def _check_quotes(self, rows: int) -> None:
        """A stray quotation mark would swallow the rows after it without a sign."""
        content = self._content
        if b'"' not in content:
            return
        lines = (content.count(b"\n") or content.count(b"\r")) + (content[-1] not in b"\r\n")
        if lines == rows and content.count(b'"') % 2 == 0:
            return
        row = 0
        try:
            for _ in self._rows(self._separator, strict=True):
                row += 1
        except csv.Error:
            raise self._findings.refusal(f"row {row + 1}: {_UNCLOSED}")

    def _rows(self, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
        with io.TextIOWrapper(io.BytesIO(self._content), "utf-8", newline="") as text:
            yield from csv.reader(text, delimiter=separator, strict=strict)

    def _first_rows(self, separator: str) -> list[list[str]]:
        try:
            return list(islice(self._rows(separator), HEAD_ROWS))
        except csv.Error:
            raise self._findings.refusal(f"has a cell of many megabytes; perhaps {_UNCLOSED}")

    def _detect(self) -> str:
        """The separator that splits the most rows evenly. A comma may be a decimal mark."""
        start = self._content[: 2**20]

        def even_rows(separator: str) -> int:
            lengths = Counter(len(row) for row in self._first_rows(separator) if len(row) > 1)
            return max(lengths.values(), default=0)

        present = [mark for mark in _SEPARATORS if mark.encode() in start] or [" "]
        if len(present) == 1:
            return present[0]
        scores = {mark: even_rows(mark) for mark in present}
        return next(mark for mark in present if scores[mark] >= 0.8 * max(scores.values()))
