"""JSON posts signed in the Standard Webhooks scheme.

| Header | Value |
|---|---|
| `webhook-id` | The message's id, the same on every attempt: drop one already seen |
| `webhook-timestamp` | Unix seconds of this attempt: refuse an old one |
| `webhook-signature` | `v1,` and the base64 HMAC-SHA256 of `ID.TIMESTAMP.BODY` |

A secret written `whsec_BASE64` is decoded to give the key; any other is the key, in UTF-8.
Only a 2xx answer counts as delivered. Redirects are not followed.
"""

import asyncio
import base64
import hmac
import time
from urllib.parse import urlsplit

import httpx

from adapters.delivery.deadline import within
from adapters.secrets import public_url, redact, register_secret
from domain.errors import InputError, UnavailableError

KEY_PREFIX = "whsec_"


def check_webhook(url: str, secret: str) -> None:
    """Raises InputError for settings that could never deliver."""
    register_secret(url)
    register_secret(secret)
    try:
        parsed = urlsplit(url)
        usable = parsed.scheme in ("http", "https") and parsed.port != 0 and httpx.URL(url).host
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable:
        raise InputError(f"webhook {public_url(url)} is not a URL; write https://HOST/PATH")
    _key(secret)


def post_signed(url: str, secret: str, message_id: str, body: bytes, timeout: float) -> None:
    """Raises UnavailableError unless the receiver accepts within `timeout` seconds in all."""
    try:
        check_webhook(url, secret)
    except InputError as error:
        raise UnavailableError(str(error)) from None
    timestamp = int(time.time())
    headers = {
        "content-type": "application/json",
        "user-agent": "Swarmfolio",
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(secret, message_id, timestamp, body),
    }
    try:
        status = within(timeout, lambda: asyncio.run(_post(url, headers, body, timeout)))
    except TimeoutError:
        problem = f"did not answer within {timeout:g} s"
    except (httpx.HTTPError, OSError, ValueError) as error:
        problem = f"cannot be reached: {redact(str(error)) or type(error).__name__}"
    else:
        if httpx.codes.is_success(status):
            return
        problem = f"answered {status}"
        if httpx.codes.is_redirect(status):
            problem += ", and redirects are not followed; configure the final address"
    raise UnavailableError(f"webhook {public_url(url)} {problem}")


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    digest = hmac.digest(_key(secret), f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return "v1," + base64.b64encode(digest).decode()


def _key(secret: str) -> bytes:
    key = secret.encode()
    if secret.startswith(KEY_PREFIX):
        encoded = secret.removeprefix(KEY_PREFIX)
        try:
            key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        except ValueError:
            raise InputError(f"the webhook secret must be base64 after '{KEY_PREFIX}'") from None
    if not key:
        raise InputError("the webhook secret is empty; make one with `openssl rand -hex 32`")
    return key


async def _post(url: str, headers: dict[str, str], body: bytes, timeout: float) -> int:
    """Asynchronous, so that the deadline closes the connection. The reply's body is not read."""
    encoded = {name.encode(): value.encode() for name, value in headers.items()}
    async with (
        asyncio.timeout(timeout),
        httpx.AsyncClient(timeout=None, follow_redirects=False) as client,
        client.stream("POST", url, headers=encoded, content=body) as response,
    ):
        return response.status_code
