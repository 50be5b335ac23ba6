"""Listening sockets, with plain messages."""

import errno
import logging
import socket

from ddc_shared.errors import InputError
from ddc_shared.service.access import is_loopback
from ddc_shared.service.settings import Settings

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
API_PORT = 8000
FLOWER_PORT = 5555


def listen(host: str, port: int, flag: str = "--port") -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is already in use: choose another with {flag} (0 picks a free one)"
            ) from None
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # accepted sockets inherit it
    return listener


def url_of(host: str, port: int) -> str:
    """Where this machine itself reaches a server that listens on `host`."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1", "": LOOPBACK}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def require_token(settings: Settings, host: str) -> None:
    if not is_loopback(host) and settings.api_token is None:
        raise InputError(f"listening on {host} lets other machines in: set DDC_API_TOKEN first")


def require_flower_login(settings: Settings, host: str) -> None:
    if not is_loopback(host) and settings.flower_login is None:
        raise InputError(f"Flower on {host} lets other machines in: set DDC_FLOWER_LOGIN=user:password first")
    if settings.api_token and settings.flower_login is None:
        log.warning(
            "DDC_API_TOKEN does not protect Flower, which shows products and results to anyone on this machine. "
            "To give it a login, set DDC_FLOWER_LOGIN=user:password."
        )
