"""The small tables that give each item a cost or each node a waiting limit."""

import re
from collections.abc import Hashable
from pathlib import Path

from milp_interdict.io import delimited
from milp_interdict.io.numerals import with_decimal_points
from milp_interdict.io.options import Options
from milp_interdict.io.text import file_bytes, utf8
from milp_interdict.model.errors import InputError

_VALUE = re.compile(r"[+-]?(?:[0-9.,]|inf|∞).*", re.IGNORECASE)


def read_lookup(
    path: Path, *, key_columns: int = 1, encoding: str | None = None, decimal: str | None = None
) -> dict[Hashable, str]:
    """Read rows of a name, or of two for a link, and a value. What stands above the first is a header."""
    options, width = Options(encoding=encoding, decimal=decimal), key_columns + 1
    text = utf8(file_bytes(path), path.name, options)
    splits = [
        (line, end, delimiter, row)
        for line, end, content in delimited.first_lines(text, 50)
        for delimiter in "\t;|,"
        if len(row := delimited.split_line(content, delimiter)) >= width and all(row[:width]) and not any(row[width:])
    ]
    if not splits:
        raise InputError(
            f"{path.name} must be a table of {width} columns: {'from, to' if key_columns > 1 else 'a name'} and a value"
        )
    line, end, delimiter, row = splits[0]
    if _VALUE.fullmatch(row[width - 1]):
        line, end = line - 1, text.rfind(b"\n", 0, end - 1) + 1
    cells = delimited.cells(text, end, line + 1, delimiter, width, path.name)

    def where(position: int) -> str:
        return f"{path.name}, line {cells.index[position]}"

    values = with_decimal_points({"the value": cells[key_columns]}, options, where, semicolons=delimiter == ";")
    table: dict[Hashable, str] = {}
    for position, (*key, value) in enumerate(
        zip(*(cells[k] for k in range(key_columns)), values["the value"], strict=True)
    ):
        if table.setdefault(tuple(key) if key_columns > 1 else key[0], value) != value:
            raise InputError(f"{where(position)}: {', '.join(key)} is listed twice, with different values")
    return table
