"""Files for the reader's tests, and a way to read them without a server."""

import io
import zipfile

import openpyxl

from classdist.formats.tables import ReadOptions, read_table


class Unlimited:
    def limit(self, setting):
        return 12_000_000

    def require_within(self, setting, amount, what):
        pass

    def charge(self, work, advice):
        pass


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, ReadOptions(**options), Unlimited())


def in_order(frequencies):
    """Dicts compare equal whatever their order."""
    return list(frequencies.items()) if isinstance(frequencies, dict) else frequencies


def workbook(rows, formats=None, **other_sheets):
    """`formats` maps cells such as "B2" to number formats."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for title, content in other_sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, old, new, part="xl/worksheets/sheet1.xml"):
    """A workbook with `old` replaced in one of its parts."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            xml = source.read(name)
            copy.writestr(name, xml.replace(old, new, 1) if name == part else xml)
    return file.getvalue()
