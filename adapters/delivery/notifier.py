"""Notifications to mail, chat and paging services, through Apprise.

Delivery is at least once, so the text ends with the message's id. The `json`, `form` and `xml`
schemes also carry it in a `webhook-id` header.
"""

from typing import Any
from urllib.parse import quote

from adapters.delivery.deadline import within
from adapters.secrets import public_url, redact, register_secret
from domain.errors import InputError, UnavailableError

PLAIN_WEBHOOKS = ("json", "form", "xml")


def check_url(url: str) -> None:
    """Raises InputError unless Apprise can use the URL. Nothing is sent."""
    _service(url)


def notify(url: str, title: str, body: str, message_id: str, timeout: float) -> None:
    """Raises UnavailableError unless the service accepts within `timeout` seconds in all."""
    try:
        service = _service(url)
    except InputError as error:
        raise UnavailableError(str(error)) from None
    # Past the deadline, these only end the abandoned attempt.
    service.socket_connect_timeout = service.socket_read_timeout = timeout + 1
    if service.protocol in PLAIN_WEBHOOKS:
        service.headers["webhook-id"] = quote(message_id, safe=":/")
    try:
        problem = within(timeout, lambda: _send(service, title, f"{body}\n\nid: {message_id}"))
    except TimeoutError:
        problem = f"no answer within {timeout:g} s"
    if problem:
        raise UnavailableError(f"notifier {public_url(url)} failed: {redact(problem)}")


def _service(url: str) -> Any:
    import apprise

    register_secret(url)
    asset = apprise.AppriseAsset(
        app_id="Swarmfolio",
        app_desc="Swarmfolio",
        # Apprise's own deadlines use threads that a stuck receiver could keep from exiting.
        async_mode=False,
        service_timeout=0,
        # A redirected POST turns into a GET, which succeeds without the message.
        http_redirects=False,
        interpret_emojis=False,
    )
    try:
        service = apprise.Apprise.instantiate(url.strip(), asset=asset)
    except Exception:  # Each plug-in parses for itself, and its message may quote a token.
        service = None
    if service is None or not service.enabled:
        raise InputError(
            f"notifier {public_url(url)} is not a URL that Apprise can use here; write one "
            "such as mailtos://USER:PASSWORD@HOST, slack://A/B/C or jsons://HOST/PATH"
        )
    return service


def _send(service: Any, title: str, body: str) -> str | None:
    """What went wrong, if anything did."""
    import apprise

    # Declaring the body as text has it escaped for services that take HTML or Markdown.
    sender = apprise.Apprise(service, asset=service.asset)
    with sender.notify(body, title, body_format=apprise.NotifyFormat.TEXT) as result:
        if result:
            return None
        return next((entry.message for entry in result.logs()), "the message was not accepted")
