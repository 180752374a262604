"""What sections of the settings are made of. docs/settings.md explains each key."""

from typing import Annotated, Literal, TypeVar

from msgspec import Meta, Struct

Auto = Literal["auto"]
Number = Annotated[float, Meta(ge=-1e30, le=1e30)]
Positive = Annotated[float, Meta(gt=0, le=1e30)]
NonNegative = Annotated[float, Meta(ge=0, le=1e30)]
Fraction = Annotated[float, Meta(gt=0, le=1)]
Count = Annotated[int, Meta(ge=1, le=10**9)]
Value = TypeVar("Value")


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass


def given(setting: Value | Auto, otherwise: Value) -> Value:
    return otherwise if setting == "auto" else setting
