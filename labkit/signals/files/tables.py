"""Reading a table of text, a chunk at a time."""

import codecs
import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labkit._arguments import Array
from labkit.signals.files.cells import kind_of, to_number, to_seconds
from labkit.signals.files.layout import Layout, find_layout, is_comment, split
from labkit.signals.files.signal import Contents, require_size
from labkit.signals.files.timebase import FROM_TIMESTAMPS

_HEAD_BYTES = 1 << 18
_CHUNK_LINES = 20_000
_LONGEST_FOOTER = 10


@dataclass(frozen=True)
class Options:
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    day_first: bool | None


def read_table(file: Path, options: Options) -> Contents:
    with file.open("rb") as raw:
        start = raw.read(_HEAD_BYTES)
    with file.open(encoding=_encoding(start, options.encoding), errors="replace") as stream:
        head = stream.readlines(_HEAD_BYTES)
        if any("\0" in line for line in head[:5]):
            raise ValueError("it is not text, sound, MATLAB or NumPy data. Export it as CSV or WAV")
        layout = find_layout(head, options.delimiter, options.decimal)
        require_size(len(layout.kinds) * len(head) * file.stat().st_size / sum(map(len, head)))
        body = _Body(layout)
        blocks = list(body.blocks(itertools.chain(head[layout.first_row :], stream)))
    numbers = iter(np.concatenate(blocks).T)
    del blocks
    names: list[str] = []
    columns, notes = [], body.notes()
    for index, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=True)):
        if kind == "number":
            column = next(numbers)
            if name or not np.isnan(column).all():
                names.append(name or f"channel {len(names)}")
                columns.append(column)
        elif kind == "text":
            notes.append(f"Left out column {name or index!r}, which holds text.")
    if stamps := body.timestamps():
        names.insert(0, layout.names[layout.kinds.index("stamp")] + FROM_TIMESTAMPS)
        columns.insert(0, to_seconds(stamps, options.day_first))
    return Contents(np.column_stack(columns), names, layout.fs, layout.start, notes)


def _encoding(start: bytes, chosen: str | None) -> str:
    if chosen:
        try:
            return "utf-8-sig" if codecs.lookup(chosen).name == "utf-8" else chosen
        except (LookupError, TypeError):
            raise ValueError(f'encoding must be a name such as "cp1250"; got {chosen!r}') from None
    for marks, name in (
        ((b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-32"),
        ((b"\xff\xfe", b"\xfe\xff"), "utf-16"),
    ):
        if start.startswith(marks):
            return name
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) > 4 * start[1 - offset :: 2].count(0):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # Another code page changes only the letters of names, never a number.
    return "utf-8-sig"


class _Body:
    """Turns lines into numbers, and keeps the timestamps and the footer aside."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._numeric = [index for index, kind in enumerate(layout.kinds) if kind == "number"]
        self._stamps: dict[int, list[str]] = {i: [] for i, kind in enumerate(layout.kinds) if kind == "stamp"}
        self._footer: list[str] = []
        self._blank_lines: list[int] = []
        self._last_data_line = 0

    def blocks(self, lines: Iterator[str]) -> Iterator[Array]:
        number = self._layout.first_row + 1
        while chunk := list(itertools.islice(lines, _CHUNK_LINES)):
            block = self._quickly(chunk, number)
            yield self._carefully(chunk, number) if block is None else block
            number += len(chunk)

    def _quickly(self, chunk: list[str], number: int) -> Array | None:
        """NumPy's parser, for a chunk that is nothing but full rows of numbers."""
        layout, text = self._layout, "".join(chunk)
        if len(self._numeric) < len(layout.kinds) or self._footer or not text.strip():
            return None
        if "," in layout.decimals:
            if "." in text or layout.delimiter == ",":
                return None
            text = text.replace(",", ".")
        rows = text.replace(layout.delimiter + "\n", "\n").splitlines()
        with suppress(ValueError):
            block = np.loadtxt(rows, delimiter=layout.delimiter.strip(" ") or None, comments=None, ndmin=2)
            if block.shape == (len(chunk), len(layout.kinds)):
                self._last_data_line = number + len(chunk) - 1
                return block
        return None

    def _carefully(self, chunk: list[str], first_number: int) -> Array:
        layout, rows = self._layout, []
        for number, line in enumerate(chunk, start=first_number):
            cells = [] if is_comment(line) else split(line.replace("\x1a", ""), layout.delimiter)
            if not cells:
                self._blank_lines += [] if is_comment(line) else [number]
                continue
            try:
                row = self._row(cells)
            except ValueError as error:
                self._footer.append(f"line {number}: {error}")
                if kind_of(cells[0]) != "text" or len(self._footer) > _LONGEST_FOOTER:
                    raise ValueError(self._footer[0]) from None
                continue
            if self._footer:
                raise ValueError(self._footer[0])
            rows.append(row)
            self._last_data_line = number
            for index, stamps in self._stamps.items():
                stamps.append(cells[index] if index < len(cells) else "")
        return np.array(rows, dtype=float).reshape(len(rows), len(self._numeric))

    def _row(self, cells: list[str]) -> list[float]:
        layout = self._layout
        # Where spaces separate, a short row does not show which cell is missing.
        if len(cells) > len(layout.kinds) or (len(cells) < len(layout.kinds) and layout.delimiter == " "):
            raise ValueError(f"it has {len(cells)} cells, but the table has {len(layout.kinds)} columns")
        cells = cells + [""] * (len(layout.kinds) - len(cells))
        if bad := [cells[index] for index in self._stamps if kind_of(cells[index]) in ("text", "number")]:
            raise ValueError(f"{bad[0][:40]!r} is not a timestamp")
        return [to_number(cells[index], layout.decimals[index]) for index in self._numeric]

    def timestamps(self) -> list[str]:
        """The first column of timestamps, joined with the next if one is the date and the other the time."""
        columns = list(self._stamps.values())[:2]
        if len(columns) == 2 and (":" in columns[0][0]) != (":" in columns[1][0]):
            dates, clocks = sorted(columns, key=lambda column: ":" in column[0])
            return [f"{date} {clock}" if clock else "" for date, clock in zip(dates, clocks, strict=True)]
        return columns[0] if columns else []

    def notes(self) -> list[str]:
        notes = [f"Left out {len(self._footer)} lines of text at the end."] if self._footer else []
        inside = [number for number in self._blank_lines if number < self._last_data_line]
        if inside and len(self._layout.kinds) == 1:
            notes.append(
                f"Skipped {len(inside)} blank rows, from line {inside[0]}. If they are gaps, write NaN in them."
            )
        return notes
