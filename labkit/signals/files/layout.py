"""Working out a table's layout from its first lines: separator, column kinds, names and stated rate."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from labkit.signals.files.cells import SPREADSHEET_ERROR, find_decimal, kind_of, to_number
from labkit.signals.files.timebase import RATE_NAME

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋（）［］", "0123456789.-+()[]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%1]|[mkµμun]?(s|V|A|g|T|N|m|Pa|Hz|W|bar)|°?[CFK]|°|deg|rad|rpm|dB|lx|min|h|\S+/\S+|"
    r"(?i:volts?|amps?|seconds?|secs?|counts?|sequence)"
)


@dataclass(frozen=True)
class Layout:
    """`first_row` is the index of the first line of data."""

    delimiter: str
    decimals: list[str | None]
    first_row: int
    kinds: list[str]
    names: list[str]
    fs: float | None
    start: float


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, trimmed and without empty ones at the end."""
    if not line.isascii():
        line = line.translate(_FULL_WIDTH)
    if '"' in line:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(line: str) -> bool:
    return bool(re.match(rf'\s*"?(?!{SPREADSHEET_ERROR})(#|%|//)', line))


def find_layout(lines: list[str], delimiter: str | None, decimal: str | None) -> Layout:
    # Titles stand at the top, so the last lines with a digit are the surest sample of the data.
    numeric = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    numeric = [line for line in numeric if not re.match(r'[\s"]*[^\W\d]', line)] or numeric
    sample = numeric[len(numeric) // 2 :][-200:]
    if not sample:
        raise ValueError("it holds no rows of numbers")
    delimiter = delimiter or _find_delimiter(sample, lines, decimal)
    rows = [[] if is_comment(line) else split(line, delimiter) for line in lines]
    kinds = _column_kinds([split(line, delimiter) for line in sample])
    first_row = _first_row(rows, kinds)
    data = [row for row in rows[first_row:] if _fits(row, kinds)]
    header = _header(lines[:first_row], delimiter, len(kinds))
    kinds += ["empty"] * (len(header) - len(kinds))
    for index, kind in enumerate(kinds):
        if kind == "empty":
            has_text = any(kind_of(cell) == "text" for row in data for cell in row[index : index + 1])
            kinds[index] = "text" if has_text else "number"
    decimals: list[str | None] = [decimal] * len(kinds) if decimal else _decimals(data, kinds, delimiter)
    names = header + [""] * (len(kinds) - len(header))
    fs, start = _stated_clock(lines[:first_row], delimiter, decimals[-1])
    return Layout(delimiter, decimals, first_row, kinds, names, fs, start)


def _decimals(data: list[list[str]], kinds: list[str], delimiter: str) -> list[str | None]:
    """One mark for the whole table if possible, since a column of 1,234 proves nothing by itself."""
    columns = [
        [cell for row in data for cell in row[index : index + 1] if kind == "number" == kind_of(cell)]
        for index, kind in enumerate(kinds)
    ]
    try:
        return [find_decimal((cell for column in columns for cell in column), delimiter)] * len(kinds)
    except ValueError:
        return [find_decimal(column, delimiter) for column in columns]


def _find_delimiter(sample: list[str], lines: list[str], decimal: str | None) -> str:
    def splits_most(delimiter: str) -> bool:
        return 2 * sum(delimiter in re.sub(r'"[^"]*"', "", line) for line in sample) > len(sample)

    def readable_share(delimiter: str) -> float:
        kinds = [kind_of(cell) for line in sample for cell in split(line, delimiter)]
        return 1 - kinds.count("text") / len(kinds)

    for delimiter in ";\t|":
        if splits_most(delimiter):
            # Tabs may only pad the cells of a table that commas separate.
            return "," if delimiter == "\t" and readable_share(",") > readable_share("\t") else delimiter
    if not splits_most(","):
        # In a single column, a tab leaves the spaces of its name alone.
        return " " if any(" " in line.strip() for line in sample) else "\t"
    if decimal == "," or readable_share(" ") > readable_share(","):
        return " "
    could_be_decimals = all(re.fullmatch(r"\s*[+−-]?\d+(,\d+)?([eE][+-]?\d+)?\s*", line) for line in sample)
    if decimal == "." or not could_be_decimals:
        return ","
    # Rows like "3,14": two whole numbers, or one with a decimal comma?
    header = [line for line in lines if re.search(r"[^\W\deE]|\be", line)][-1:]
    if header and len(split(header[0], ",")) == 2:
        return ","
    has_one_name = header and re.fullmatch(r"\s*\w+\s*([(\[].*)?\s*", header[0])
    # No whole number is written 05, -0 or 5e3.
    has_proof = any(re.match(r"\s*(-0,|-?\d+,(0\d|\d+[eE]))", line) for line in lines)
    if has_one_name or has_proof or any("," not in line for line in sample):
        return ";"
    raise ValueError(f'{sample[0].strip()!r} may be two numbers or one. Add delimiter="," or decimal=","')


def _column_kinds(rows: list[list[str]]) -> list[str]:
    widths = Counter(map(len, rows))
    kinds = []
    for index in range(max(width for width, count in widths.items() if count > 1 or len(rows) < 8)):
        found = Counter(kind_of(row[index]) for row in rows if index < len(row))
        del found["empty"]
        kinds.append(max(found, key=lambda kind: (found[kind], kind == "number"), default="empty"))
    return kinds


def _fits(row: list[str], kinds: list[str]) -> bool:
    pairs = [
        (kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=False) if kind in ("number", "stamp")
    ]
    return any(found == kind for found, kind in pairs) and all(
        found in (kind, "empty") for found, kind in pairs
    )


def _first_row(rows: list[list[str]], kinds: list[str]) -> int:
    filled = [index for index, row in enumerate(rows) if row]
    for before, index, after in zip([None, *filled], filled, [*filled[1:], None], strict=False):
        row, above = rows[index], [] if before is None else rows[before]
        is_title = len(row) == 1 < len(kinds) and after is not None and not _fits(rows[after], kinds)
        is_numbered_header = row == ["", *map(str, range(max(1, len(row) - 1)))] and before is None
        if _fits(row, kinds) and not is_title and not is_numbered_header:
            # A first row with one bad cell must raise an error, not pass for a header.
            if before is not None and len(above) == len(row) > 1:
                has_value_first = _fits(above[:1], kinds) or re.search(r"\b\d", above[0])
                if has_value_first and any(kind_of(cell) in ("number", "stamp") for cell in above):
                    return before
            return index
    raise ValueError("it holds no rows of numbers. If it does, say how they are separated with delimiter=...")


def _header(preamble: list[str], delimiter: str, width: int) -> list[str]:
    """Column names from the last line above the data, or the last two if one holds units."""
    rows = []
    for line in preamble:
        text = re.sub(r"^\s*(#|%|//) *(?=[^,;\t])", "", line) if is_comment(line) else line
        cells = split(text, delimiter)
        if delimiter == " " and len(cells) != width:
            ways = (re.split(r"\s{2,}", text.strip()), re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", text))
            cells = next((way for way in ways if len(way) == width), [])
        is_setting = re.search(r"[:=]", cells[0] if cells else "") and (
            width == 1 or kind_of(cells[-1]) == "number"
        )
        if len(cells) >= min(width, 2) and not is_setting and re.search(r"[^\W_]", text):
            rows.append(cells)
    if not rows:
        return []
    names = rows[-1]
    is_units = sum(bool(_UNIT.fullmatch(cell)) for cell in names) >= max(1, sum(map(bool, names[:width])) / 2)
    if (
        len(rows) > 1
        and len(rows[-2]) >= width
        and is_units
        and not any(kind_of(c) == "number" for c in rows[-2][:1])
    ):
        units = [cell.strip("()[]") for cell in names] + [""] * len(rows[-2])
        pairs = [
            (name, unit)
            for name, unit in zip(rows[-2], units, strict=False)
            if name not in ("Start", "Increment")
        ]
        return [f"{name} ({unit})" if unit and unit != "-" else name for name, unit in pairs]
    return names if len(names) >= width or kind_of(names[-1]) == "text" else []


def _stated_clock(preamble: list[str], delimiter: str, decimal: str | None) -> tuple[float | None, float]:
    """A scope's Start and Increment, beside or above their values, or a line that gives the rate."""
    rows = [split(line, delimiter) for line in preamble if line.strip()]
    found: dict[str, float] = {}
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for index, cell in enumerate(row):
            key = cell.lower().strip("#: ")
            for value in row[index + 1 : index + 2] + below[index : index + 1]:
                if key in ("start", "increment", "sample interval") and kind_of(value) == "number":
                    found.setdefault(key, to_number(value, find_decimal([value], ";") or decimal))
    if step := found.get("increment") or found.get("sample interval"):
        return float(f"{1 / step:.12g}"), found.get("start", 0)
    pattern = rf"\b(?:{RATE_NAME})\W*(?P<before>[kM]?Hz)?\W*(?P<value>\d+([.,]\d+)?(e[+-]?\d+)?)\W*(?P<after>[kM]?(Hz|Sa?/s))?"
    if stated := re.search(pattern, "".join(preamble), re.I):
        prefix = (stated["before"] or stated["after"] or "H")[0]
        rate = to_number(
            stated["value"], find_decimal([stated["value"]], ";") if decimal is None else decimal
        )
        return rate * {"k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3}.get(prefix, 1), 0
    return None, 0
