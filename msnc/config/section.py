"""What every block of a config has in common."""

from collections.abc import Mapping
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator, model_validator

from msnc._util.errors import suggestion


class Section(BaseModel):
    """A frozen block of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_block(cls, value: Any) -> Any:
        # A block whose lines are all commented out is null in YAML.
        return dict(value or {}) if value is None or isinstance(value, Mapping) else value

    @field_validator("*", mode="before")
    @classmethod
    def _known_choice(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if get_args(annotation)[1:] == (NoneType,):
            annotation = get_args(annotation)[0]
        choices = get_args(annotation)
        if get_origin(annotation) is not Literal or value is None or value in choices:
            return value
        offered = ", ".join(map(str, choices))
        near = suggestion(str(value), map(str, choices))
        raise ValueError(f"unknown value {value!r}{near}; choose from: {offered}")
