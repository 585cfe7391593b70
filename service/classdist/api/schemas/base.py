"""What all requests and answers share."""

from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from classdist.engine.errors import quoted


class RequestModel(BaseModel):
    """Strict: `true` and "3" are not numbers, and an unknown field is an error."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_field(cls, data: Any) -> Any:
        # Stopping at the first also spares Pydantic from listing a million of them.
        if isinstance(data, dict):
            known = cls.model_fields
            for name in data:
                if name not in known:
                    close = get_close_matches(str(name)[:60], known, n=1)
                    hint = f"Did you mean {close[0]}? " if close else ""
                    raise ValueError(
                        f"Unknown field {quoted(name)}. {hint}The fields are {', '.join(known)}."
                    )
        return data


class Answer(BaseModel):
    """Can be built from the engine's dataclasses, and never holds NaN or Infinity."""

    model_config = ConfigDict(from_attributes=True, allow_inf_nan=False)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_whole)
"""Lets an `int` field take 3.0 and 1e4, as JSON Schema does. It goes after the field's bounds."""


class Notice(Answer):
    """Something to know before trusting the answer."""

    code: str = Field(description="A stable name, for programs.")
    message: str = Field(description="The same in plain words.")


Warnings = Annotated[list[Notice], Field(description="What to know before trusting the answer.")]
