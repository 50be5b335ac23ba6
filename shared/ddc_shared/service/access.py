"""Who may talk to the API and to Flower."""

import hmac
from ipaddress import ip_address
from urllib.parse import urlsplit


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def foreign_header(host: str, origin: str | None) -> str | None:
    """Why a server without a login refuses a request, if it does.

    Any web page can make a browser call a loopback port. It cannot forge `Origin`, and a name of its own that
    it has pointed at 127.0.0.1 shows in `Host`.
    """
    try:
        if not is_loopback(urlsplit(f"//{host}").hostname or ""):
            return "the Host header does not name this machine's loopback address"
    except ValueError:
        return "the Host header is malformed"
    return foreign_origin(host, origin)


def foreign_origin(host: str, origin: str | None) -> str | None:
    """Also matters behind a login that browsers remember, because they add it to the requests of any page."""
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        return "the request comes from another site (see its Origin header)"
    return None


def authorizes(header: str, scheme: str, secret: str) -> bool:
    """Whether an `Authorization` header carries `secret`."""
    given_scheme, _, given = header.partition(" ")
    return given_scheme.lower() == scheme and hmac.compare_digest(given.strip().encode(), secret.encode())
