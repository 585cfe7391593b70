"""A file of any supported kind, as a grid."""

from classdist.engine.errors import InputError
from classdist.formats.tables.decoding import decode
from classdist.formats.tables.grid import Grid
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, Reading
from classdist.formats.tables.splitting import split_text
from classdist.formats.tables.workbook import read_workbook


def load_grid(data: bytes, options: ReadOptions, allowance: Allowance, *, records: bool) -> Grid:
    if data.startswith(b"PK\x03\x04"):
        grid = read_workbook(data, options, allowance, records=records)
    else:
        text, encoding = decode(data, options.encoding)
        grid = split_text(
            text, Reading.begin(encoding=encoding), options, allowance, records=records
        )
    if not grid.rows:
        below = " below the lines that skip_lines leaves out" if options.skip_lines else ""
        raise InputError(f"The file is empty{below}; it needs a table.")
    return grid
