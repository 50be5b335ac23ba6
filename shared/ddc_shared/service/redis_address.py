"""The one reader of DDC_REDIS_URL. kombu, redis-py and Flower each read a URL differently, so they get its parts."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, quote, unquote

from pydantic import BaseModel, BeforeValidator, ConfigDict, DirectoryPath, Field, FilePath, ValidationError

from ddc_shared.errors import InputError

_TIMEOUT_SECONDS = 5
_PORT = 6379
_SERVER = re.compile(
    r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>(?:[\w%-]{1,63}(?:\.|(?![\w%-])))*))"
    r"(?::(?P<port>[0-9]{0,5}))?(?:/+(?P<db>[0-9]{0,9})/*)?"
)
_FORM = "it must read redis://[USER]:PASSWORD@HOST:PORT/NUMBER, or rediss:// for TLS"
_Seconds = Annotated[float, Field(gt=0, le=86_400)]
_Demand = Annotated[
    Literal["required", "optional", "none"], BeforeValidator(lambda word: word.lower().removeprefix("cert_"))
]


class _UrlOptions(BaseModel):
    """What may follow the `?`, by redis-py's names."""

    model_config = ConfigDict(extra="forbid")

    db: int = Field(default=0, ge=0)
    username: str | None = None
    password: str | None = None
    socket_timeout: _Seconds = _TIMEOUT_SECONDS
    socket_connect_timeout: _Seconds = _TIMEOUT_SECONDS
    socket_keepalive: bool = True
    retry_on_timeout: bool | None = None
    health_check_interval: int | None = Field(default=None, ge=0)
    client_name: str | None = Field(default=None, pattern=r"^[!-~]+$")
    ssl_cert_reqs: _Demand = "required"
    ssl_check_hostname: bool = True
    ssl_ca_certs: FilePath | None = None
    ssl_ca_path: DirectoryPath | None = None
    ssl_ca_data: str | None = Field(default=None, pattern=r"^[[:ascii:]]+$")
    ssl_certfile: FilePath | None = None
    ssl_keyfile: FilePath | None = None
    ssl_password: str | None = None
    ssl_ciphers: str | None = None


@dataclass(frozen=True)
class RedisAddress:
    """As text, it holds no secret."""

    host: str
    port: int
    db: int
    username: str | None = field(repr=False)
    password: str | None = field(repr=False)
    tls: dict[str, Any] = field(repr=False)
    """Empty without TLS."""
    connection: dict[str, Any]

    @classmethod
    def parse(cls, url: str) -> Self:
        """The login reaches to the last `@` before the options, so a password may hold `/`, `#`, `?` or `@`."""
        scheme, _, rest = url.strip().partition("://")
        if re.search(r";rediss?://", rest):
            raise _fault("it names several servers: name one")
        front, *query = re.split(r"\?(?=\w+=)", rest, maxsplit=1)
        login, _, place = front.rpartition("@")
        server = _SERVER.fullmatch(place.partition("#")[0].removesuffix("?"))
        cut_short = "@" in "".join(query)  # what looks like options may be the rest of a password
        try:
            if scheme not in ("redis", "rediss") or not server or (cut_short and _is_unclear(query[0])):
                raise _fault(_FORM)
            username, _, password = login.partition(":")
            given = {"db": server["db"], "username": unquote(username), "password": unquote(password)}
            options = _options(given, "".join(query), secure=scheme == "rediss")
        except InputError:
            if cut_short:
                raise _fault(f"{_FORM}. Write a ? in the password as %3F, and an @ in an option as %40") from None
            raise
        port = int(server["port"] or _PORT)
        if not 0 < port < 2**16:
            raise _fault("the port must be from 1 to 65535")
        tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
        return cls(
            host=unquote(server["ipv6"] or server["host"]) or "127.0.0.1",
            port=port,
            db=options.pop("db"),
            username=options.pop("username", None),
            password=options.pop("password", None),
            tls=tls if scheme == "rediss" else {},
            connection=options,
        )

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}/{self.db}"

    def plain_url(self) -> str:
        """Without options, and with the login escaped: a form that all libraries read alike."""
        login = ":".join(quote(part or "", safe="") for part in (self.username, self.password))
        return f"{'rediss' if self.tls else 'redis'}://{login}@{self}"


def _is_unclear(query: str) -> bool:
    """An `@` is plainly part of an option only in a password, a name or a file's path."""
    return any(
        "@" in part and ("#" in part or not re.match(r"ssl_|password=|username=", part)) for part in query.split("&")
    )


def _options(given: dict[str, str], query: str, secure: bool) -> dict[str, Any]:
    values = {name: value for name, value in given.items() if value}
    for name, value in parse_qsl(query.partition("#")[0]):
        if name not in _UrlOptions.model_fields:
            raise _fault(f"the option {name!r} is not one of {', '.join(_UrlOptions.model_fields)}")
        if name.startswith("ssl_") and not secure:
            raise _fault(f"the option {name} needs rediss://")
        if values.setdefault(name, value) != value:
            raise _fault(f"{name} is given twice, with different values")
    if "ssl_keyfile" in values and "ssl_certfile" not in values:
        raise _fault("the option ssl_keyfile needs ssl_certfile")
    try:
        return _UrlOptions.model_validate(values).model_dump(mode="json", exclude_none=True)
    except ValidationError as error:
        raise _fault("; ".join(f"{each['loc'][0]}: {each['msg']}" for each in error.errors())) from None


def _fault(cause: str) -> InputError:
    return InputError(cause, "DDC_REDIS_URL")
