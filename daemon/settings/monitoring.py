"""The `[monitoring]` table."""

from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from daemon.settings.secret import Secret
from domain.options import Options


class MonitoringSettings(Options):
    stuck_seconds: float | None = Field(None, gt=0)
    heartbeat_url: Secret | None = None
    heartbeat_seconds: float = Field(60, gt=0, le=86_400)

    @field_validator("heartbeat_url")
    @classmethod
    def _is_url(cls, given: SecretStr | None) -> SecretStr | None:
        if given is None:
            return None
        try:
            url = urlsplit(given.get_secret_value())
            if url.scheme in ("http", "https") and url.hostname and url.port != 0:
                return given
        except ValueError:
            pass  # Its message would repeat a part of the secret.
        raise ValueError("this is not a URL; write https://HOST/PATH")
