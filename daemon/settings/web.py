"""The `[web]` table."""

from ipaddress import ip_address
from typing import Self

from pydantic import Field, model_validator

from daemon.settings.secret import Secret
from domain.options import Options

DEFAULT_PORT = 8750
_SHORTEST_TOKEN = 8


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class WebSettings(Options):
    """Without a `port`, the default one is used if it is free, and any other if not."""

    enabled: bool = True
    host: str = Field("127.0.0.1", min_length=1)
    port: int | None = Field(None, ge=0, le=65_535, strict=True)
    token: Secret | None = None

    @model_validator(mode="after")
    def _protected(self) -> Self:
        cure = "make one with `openssl rand -hex 32`"
        if self.token is not None and len(self.token.get_secret_value()) < _SHORTEST_TOKEN:
            raise ValueError(f"token needs at least {_SHORTEST_TOKEN} characters; {cure}")
        if self.enabled and not self.token and not is_loopback(self.host):
            raise ValueError(
                f"host {self.host} would show the books to other machines, so it needs a token; "
                f"{cure}, and set web.token or SWARMFOLIO_WEB__TOKEN"
            )
        return self
