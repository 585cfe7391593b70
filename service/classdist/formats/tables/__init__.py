"""Tables and records from files as people save them.

decoding, splitting, workbook      bytes to a grid of cells
consoles, printouts                the same for what SQL shells, pandas and R print
layout, headers, columns, totals   which cells are the table
numbers, amounts                   cells to frequencies
frequencies, records               the result, with a `Reading` that says how it came about
"""

from classdist.formats.tables.decoding import decode
from classdist.formats.tables.frequencies import FileTable, read_table
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, Reading
from classdist.formats.tables.records import Records, look_alike, read_records

__all__ = [
    "Allowance",
    "FileTable",
    "ReadOptions",
    "Reading",
    "Records",
    "decode",
    "look_alike",
    "read_records",
    "read_table",
]
