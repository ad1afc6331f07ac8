"""Settings that must never be shown."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, SecretStr

from adapters.secrets import register_secret


def _registered(secret: SecretStr) -> SecretStr:
    register_secret(secret.get_secret_value())
    return secret


def _one_or_many(given: Any) -> Any:
    return given.split() if isinstance(given, str) else given


Secret = Annotated[SecretStr, AfterValidator(_registered)]
Secrets = Annotated[tuple[Secret, ...], BeforeValidator(_one_or_many)]
