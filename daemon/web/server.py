"""The HTTP server, on a thread beside the scheduler."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import structlog
import uvicorn
from starlette.types import ASGIApp

from daemon.settings.web import DEFAULT_PORT, WebSettings
from domain.errors import InputError

log = structlog.get_logger()
_SHUTDOWN_SECONDS = 2


def listen(settings: WebSettings) -> socket.socket:
    """Several daemons may share a machine, so the default port being taken stops none of them."""
    if settings.port is not None:
        return _bound(settings.host, settings.port)
    try:
        return _bound(settings.host, DEFAULT_PORT)
    except InputError:
        listener = _bound(settings.host, 0)
    log.warning("default_port_busy", port=DEFAULT_PORT, instead=listener.getsockname()[1])
    return listener


@contextmanager
def serving(app: ASGIApp, listener: socket.socket) -> Iterator[str]:
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
    log.info("dashboard", url=url)
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join(_SHUTDOWN_SECONDS + 1)


def _bound(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # A name that cannot be encoded is a TypeError.
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"web: cannot listen on {host}, port {port}: {reason}; change web.host or web.port, "
            "or set web.enabled = false"
        ) from None
    # Connections inherit this. Without it each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
