"""TOML files that users type: quantities with units, and errors that name the key."""

import tomllib
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from daq import units
from daq.errors import InputError, nearest


def signed(kind: units.Kind) -> BeforeValidator:
    return BeforeValidator(partial(units.parse, kind=kind))


def positive(kind: units.Kind) -> BeforeValidator:
    return BeforeValidator(partial(units.parse_positive, kind=kind))


Length = Annotated[float, positive(units.LENGTH)]
Pressure = Annotated[float, positive(units.PRESSURE)]
Temperature = Annotated[float, positive(units.TEMPERATURE)]
Duration = Annotated[float, positive(units.TIME)]
Fraction = Annotated[float, positive(units.FRACTION)]
Word = BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)


class TomlTable(BaseModel):
    """A table of a TOML file, in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, defer_build=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise InputError(
                    f'unknown key "{key}". Did you mean "{nearest(key, cls.model_fields)}"? '
                    f"The keys here are: {', '.join(cls.model_fields)}."
                )
        return data


Model = TypeVar("Model", bound=TomlTable)


def parse_toml(text: str, model: type[Model], newest_version: int) -> Model:
    try:
        data = tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{error}. This is not valid TOML. Give each key once, and put text and values "
            'with units in straight quotes, such as bore = "63 mm".'
        ) from None
    version = data.get("format_version", 1)
    if isinstance(version, int) and version > newest_version:
        raise InputError(f"format_version {version} is from a newer sealrig. Upgrade sealrig.")
    return validate(data, model)


def validate(data: Mapping[str, Any], model: type[Model]) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError("\n".join(map(_describe, error.errors()))) from None


def _describe(problem: Mapping[str, Any]) -> str:
    # pydantic also names the branch of a union, in brackets, which means nothing to a user.
    key = ".".join(
        str(p + 1) if isinstance(p, int) else p for p in problem["loc"] if "[" not in str(p)
    )
    if problem["type"] == "missing" and isinstance(problem["loc"][-1], str):
        return f"{key} is missing. Add it; rig_configs has examples."
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] in ("model_type", "dict_type"):
        cause = f"{problem['input']!r} must be a table of keys, written as {{ key = value }}."
    else:
        cause = f"{problem['input']!r} is not allowed. {problem['msg']}."
    return f"{key}: {cause}" if key else cause
