"""The base of every user-facing group of parameters."""

import difflib
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator


class Options(BaseModel):
    """Immutable, finite, and strict about keys: a typo must not fall back to a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'; {suggest(key, cls._key_names())}")
        return given

    @classmethod
    def _key_names(cls) -> list[str]:
        names = list(cls.model_fields)
        for name, field in cls.model_fields.items():
            if isinstance(field.default, Options):
                names += [f"{name}.{inner}" for inner in type(field.default).model_fields]
        return names


def suggest(word: object, choices: list[str]) -> str:
    """The end of an error message: the nearest choice, or else all of them."""
    nearest = difflib.get_close_matches(str(word), choices, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}"
