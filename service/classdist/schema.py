"""The base of every request, set of options and answer, and their faults in plain words."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from classdist.engine.errors import InputError, quoted

_MOST_FAULTS = 5


class RequestModel(BaseModel):
    """Strict: `true` and "3" are not numbers, and an unknown field is an error."""

    # Deferred, so that a command builds only the validators that it uses.
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, fields: dict[str, Any]) -> Self:
        """An instance, or an `InputError` that names the faults."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            # The input is left out: it may be huge, or NaN.
            faults = error.errors()
            sentences = [_describe(fault) for fault in faults[:_MOST_FAULTS]]
            if len(faults) > _MOST_FAULTS:
                sentences.append(f"There are {len(faults) - _MOST_FAULTS} more faults.")
            raise InputError(" ".join(sentences)) from None

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_field(cls, data: Any) -> Any:
        # Stopping at the first also spares Pydantic from listing a million of them.
        if isinstance(data, dict):
            known = cls.__pydantic_fields__
            for name in data:
                if name not in known:
                    close = get_close_matches(str(name)[:60], known, n=1)
                    hint = f"Did you mean {close[0]}? " if close else ""
                    raise ValueError(
                        f"Unknown field {quoted(name)}. {hint}The fields are {', '.join(known)}."
                    )
        return data


def _describe(fault: Mapping[str, Any]) -> str:
    path = ""
    for part in fault["loc"]:
        if isinstance(part, str) and part.isidentifier() and len(part) < 60:
            path += f".{part}" if path else part
        else:
            path += f"[{part if isinstance(part, int) else quoted(part)}]"
    if fault["type"] == "missing":
        return f"{path} is required."
    message = str(fault["msg"]).removeprefix("Value error, ").rstrip(".") + "."
    if fault["type"] == "model_type":
        message = "Input should be a JSON object."
    # The project's own validators start with the name of their field.
    return message if not path or message.startswith(path) else f"{path}: {message}"


class Answer(BaseModel):
    """Can be built from the engine's dataclasses, and never holds NaN or Infinity."""

    model_config = ConfigDict(from_attributes=True, allow_inf_nan=False, defer_build=True)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_whole)
"""Lets an `int` field take 3.0 and 1e4, as JSON Schema does. It goes after the field's bounds."""


class Notice(Answer):
    """Something to know before trusting the answer."""

    code: str = Field(description="A stable name, for programs.")
    message: str = Field(description="The same in plain words.")


Warnings = Annotated[list[Notice], Field(description="What to know before trusting the answer.")]
