"""TOML documents (rigs and jobs), checked against a pydantic schema."""

import tomllib
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator
from pydantic_core import ErrorDetails

from pistonlab.errors import InputError
from pistonlab.files.quantities import Limits, parse_quantity, unknown_name
from pistonlab.files.text import decode

_MOST_ERRORS_SHOWN = 8


class Section(BaseModel):
    """A TOML table. Unknown keys are refused, with the nearest known one."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key not in cls.model_fields:
                    raise InputError(unknown_name("key", key, cls.model_fields))
        return table


class Document(Section):
    """A whole file. Every kind carries a format version."""

    NEWEST_FORMAT: ClassVar[int] = 1

    format: int


DocumentT = TypeVar("DocumentT", bound=Document)


def exact(kind: str, least: str, most: str) -> PlainValidator:
    """For `Annotated[float, ...]`: a value with a unit, within limits."""
    return PlainValidator(Limits(kind, least, most).value)


def uncertain(kind: str, least: str, most: str) -> PlainValidator:
    """For `Annotated[Quantity, ...]`: a value within limits, and perhaps its uncertainty."""
    return PlainValidator(Limits(kind, least, most).quantity)


def spread(kind: str, about: float = 0.0) -> PlainValidator:
    """For `Annotated[Quantity, ...]`: an uncertainty alone, such as { u = "2 ppm" }."""
    return PlainValidator(lambda written: parse_quantity(written, kind, implied=about))


def read_document(name: str, content: bytes, schema: type[DocumentT]) -> DocumentT:
    """Raises InputError, naming the file, field and remedy."""
    text = decode(name, content)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}") from None
    version = table.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: format: start the file with 'format = {schema.NEWEST_FORMAT}'")
    if version > schema.NEWEST_FORMAT:
        raise InputError(f"{name}: format {version} is newer than this pistonlab reads; upgrade it")
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        faults = error.errors()[:_MOST_ERRORS_SHOWN]
        raise InputError("\n".join(f"{name}: {_describe(fault)}" for fault in faults)) from None


def _describe(fault: ErrorDetails) -> str:
    field = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "is missing; add it"
    elif fault["type"] == "model_type":
        cause = f"must be a section: write [{field}]"
    else:
        cause = f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}"
    return f"{field}: {cause}" if field else cause
