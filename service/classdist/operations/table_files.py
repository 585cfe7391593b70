"""Requests whose tables may come as files."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

from classdist.engine.errors import InputError, quoted
from classdist.formats.tables import FileTable, ReadOptions, read_table
from classdist.operations.budget import Budget
from classdist.operations.intake import (
    File,
    JsonIntake,
    Model,
    Part,
    Submission,
    json_text,
    refuse_idle_options,
)
from classdist.operations.problems import MalformedInput
from classdist.operations.strict_json import load_json

_ROW_OF_NUMBERS = re.compile(rb" *+[\d.$%]++(?:[,;\t ]++[\d.$%]++)++[,; ]*")
_NO_FILE = "The form has no file. Send one as -F file=@table.csv, with the @."


class TableIntake(JsonIntake[Model]):
    """For a request with `frequencies`."""

    parts: ClassVar[Mapping[str, Part]] = {"file": Part("CSV, TSV, a plain list or xlsx.")}
    file_options = tuple(ReadOptions.model_fields)
    takes_bare_table = True

    def fields(self, sent: Submission, options: ReadOptions, budget: Budget) -> dict[str, Any]:
        if sent.is_form and not sent.files and self.model.model_fields["frequencies"].is_required():
            raise InputError(_NO_FILE)
        return super().fields(sent, options, budget)

    def file_fields(self, file: File, options: ReadOptions, budget: Budget) -> dict[str, Any]:
        if (text := json_text(file, options)) is None:
            _refuse_stripped_file(file)
            return {"frequencies": read_table(file.data, file.options(options), budget)}
        fields = self.json_object(text, budget)
        refuse_idle_options(options)
        return fields

    def validate(self, fields: dict[str, Any]) -> Model:
        try:
            return super().validate(fields)
        except InputError as error:
            raise InputError(f"{error}{self._advice(fields)}") from None

    def _advice(self, fields: dict[str, Any]) -> str:
        unknown = [value for name, value in fields.items() if name not in self.model.model_fields]
        if not unknown:
            return ""
        if "frequencies" not in fields and all(type(value) in (int, float) for value in unknown):
            return ' A table from label to number goes inside frequencies: {"frequencies": {…}}.'
        return f" For a file, the query may also give {', '.join(self.file_options)}."


class BatchIntake(JsonIntake[Model]):
    """For a request with `tables`."""

    parts: ClassVar[Mapping[str, Part]] = {
        "file": Part("A file for each table, which takes the file's name.", is_repeated=True)
    }
    file_options = TableIntake.file_options
    json_advice = " Send files as -F file=@first.csv -F file=@second.csv."

    def fields(self, sent: Submission, options: ReadOptions, budget: Budget) -> dict[str, Any]:
        if not sent.is_form:
            return super().fields(sent, options, budget)
        if not (count := len(sent.files)):
            raise InputError(_NO_FILE)
        budget.require_within("max_batch_tables", count, f"The form has {count:,} files")
        tables: dict[str, Any] = {}
        values = 0
        for file in sent.files:
            name = file.filename or file.part
            if name in tables:
                raise InputError(
                    f"Two files are named {quoted(name)}. Rename one; in curl, add ;filename=NAME."
                )
            table = tables[name] = _table_or_error(file, options, budget)
            numbers = table.frequencies if isinstance(table, FileTable) else table
            values += len(numbers) if isinstance(numbers, list | dict) else 0
            budget.require_within("max_values", values, f"The files hold over {values:,} values")
        return {"tables": tables}


def _table_or_error(file: File, options: ReadOptions, budget: Budget) -> Any:
    try:
        if (text := json_text(file, options)) is None:
            return read_table(file.data, file.options(options), budget)
        value = load_json(text, budget)
    except InputError as error:
        # Its traceback would keep the file's cells alive.
        return error.with_traceback(None)
    is_request = isinstance(value, dict) and list(value) == ["frequencies"]
    return value["frequencies"] if is_request else value


def _refuse_stripped_file(file: File) -> None:
    """`curl -d @file` drops line ends, and `1,50` above `2,30` then looks like one row."""
    if file.part or file.filename or b"\n" in file.data or b"\r" in file.data:
        return
    if file.by_curl or not _ROW_OF_NUMBERS.fullmatch(file.data):
        raise MalformedInput(
            "The body is not JSON, and has no line ends. curl -d @file strips them, which runs "
            "a table's rows together: use --data-binary @file or -F file=@file. Send a single "
            "row as a JSON array, such as [50,30,20], or end it with a line break.",
        )
