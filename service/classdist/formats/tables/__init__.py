"""Tables and records from files as people save them, read in four stages.

1. Cells: `loading` makes a `grid`, by `splitting`, `delimiters`, `printouts` or `workbook`.
2. The table's place: `layout` finds header and body, with `headers` and `remarks`.
3. The roles of columns: `columns` tells labels from frequencies.
4. Numbers: `amounts` reads the frequencies, and `totals` finds those that are sums.

`shapes` and `records` run the stages, and `frequencies` chooses the shape. A stage that cannot
decide raises a `FileError` with options that might settle the matter, which `suggestions` tries.
A guess that changes the result is a warning; `doubts` has those about the roles of columns.
"""

from classdist.formats.tables.decoding import decode
from classdist.formats.tables.frequencies import FileTable, read_table, read_tables
from classdist.formats.tables.grid import Coded
from classdist.formats.tables.loading import Content
from classdist.formats.tables.options import ReadOptions
from classdist.formats.tables.reading import Allowance, FileError, Reading, Suggestion
from classdist.formats.tables.records import Records, look_alike, read_records
from classdist.formats.tables.workbook import is_workbook

__all__ = [
    "Allowance",
    "Coded",
    "Content",
    "FileError",
    "FileTable",
    "ReadOptions",
    "Reading",
    "Records",
    "Suggestion",
    "decode",
    "is_workbook",
    "look_alike",
    "read_records",
    "read_table",
    "read_tables",
]
