"""Connects to Redis, and tells a server that refuses us from one that is away."""

import ssl

from redis import AuthenticationError, InvalidResponse, Redis, RedisError
from redis.exceptions import NoPermissionError

from ddc_shared.errors import InputError
from ddc_shared.service.redis_address import RedisAddress

_PROBE = {"socket_timeout": 2, "socket_connect_timeout": 2, "retry_on_timeout": False}
_HANG_UPS = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)


def redis_client(address: RedisAddress, **changes: object) -> Redis:
    return Redis.from_url(address.plain_url(), decode_responses=True, **(address.connection | address.tls | changes))


def redis_answers(url: str) -> bool:
    """False while the server is away. Raises `InputError` for what waiting will not mend."""
    address = RedisAddress.parse(url)
    try:
        with redis_client(address, **_PROBE) as client:
            return bool(client.ping())
    except RedisError as error:
        if cause := _refusal(error, address):
            raise InputError(f"the Redis at {address} {cause}", "DDC_REDIS_URL") from None
        return False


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
