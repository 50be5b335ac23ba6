"""Connects to Redis, and tells a server that refuses us from one that is away."""

import re
import ssl
from contextlib import suppress
from typing import Any

from redis import AuthenticationError, InvalidResponse, Redis, RedisError, ResponseError
from redis.exceptions import NoPermissionError

from ddc_shared.errors import InputError
from ddc_shared.service.redis_address import RedisAddress

OLDEST_VERSION = "6.2"
"""kombu sends `ZADD GT`, which older servers lack."""
_PROBE = {"socket_timeout": 2, "socket_connect_timeout": 2, "retry_on_timeout": False}
_HANG_UPS = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)


def redis_client(address: RedisAddress, **changes: object) -> Redis:
    return Redis.from_url(address.plain_url(), decode_responses=True, **(address.connection | address.tls | changes))


def is_recent(version: str) -> bool:
    ours, oldest = ([int(part) for part in re.findall(r"\d+", each)] for each in (version, OLDEST_VERSION))
    return ours >= oldest


def redis_answers(url: str) -> bool:
    """False while the server is away. Raises `InputError` for what waiting will not mend."""
    address = RedisAddress.parse(url)
    try:
        with redis_client(address, **_PROBE) as client:
            client.ping()
            version = _version(client)
    except RedisError as error:
        if not (cause := _refusal(error, address)):
            return False
    else:
        if version is None or is_recent(version):
            return True
        cause = (
            f"has version {version}, and is too old: install Redis {OLDEST_VERSION} or later, or Valkey. "
            "Without this setting, `ddc up` starts a server of its own"
        )
    raise InputError(f"the Redis at {address} {cause}", "DDC_REDIS_URL")


def _version(client: Any) -> str | None:
    """Without INFO, which a hosted server may forbid, it is that of the server's greeting."""
    with suppress(ResponseError, KeyError):
        return str(client.info("server")["redis_version"])
    with suppress(ResponseError, KeyError):
        return str(client.execute_command("HELLO", 3)["version"])
    return None


def _refusal(error: RedisError, address: RedisAddress) -> str | None:
    """In our own words, because the server's may quote the password."""
    words, below = str(error), error.__context__
    if isinstance(below, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that cannot be trusted: {below.verify_message.rstrip('.')}. "
            "Use the host name that it was made for, and name a private authority with ?ssl_ca_certs=FILE"
        )
    if isinstance(below, ssl.SSLError) and not isinstance(below, _HANG_UPS):
        reason = getattr(below, "reason", None) or below.args[-1]
        return f"cannot be reached with TLS ({reason}): check the port and the ssl_ options"
    if isinstance(error, AuthenticationError):
        return "refuses the user name or password" if address.password else "needs a password"
    if isinstance(error, NoPermissionError):
        return "does not let this user run our commands"
    if isinstance(error, InvalidResponse):
        return "is some other kind of server"
    if words.startswith(("DB index", "invalid DB index", "SELECT is not allowed")):
        return f"has no database {address.db}"
    return None
