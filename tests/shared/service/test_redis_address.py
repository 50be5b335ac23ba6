import string
from urllib.parse import quote

import pytest
from flower.utils.broker import Broker as FlowerBroker
from hypothesis import given
from hypothesis import strategies as st

from ddc_shared.errors import InputError
from ddc_shared.service.queue import celery_app
from ddc_shared.service.redis_address import RedisAddress
from ddc_shared.service.redis_client import redis_client


def readings(url):
    """Where redis-py, kombu and Flower would each connect. None of them does."""
    ours = redis_client(RedisAddress.parse(url)).connection_pool.connection_kwargs
    with celery_app(url) as app, app.connection() as kombu:
        flower = FlowerBroker(kombu.as_uri(include_password=True), broker_use_ssl=app.conf.broker_use_ssl)
        return {
            (ours["host"], ours["port"], ours["db"], ours.get("username"), ours.get("password")),
            (kombu.hostname, kombu.port, int(kombu.virtual_host), kombu.userid, kombu.password),
            (flower.host, flower.port, flower.vhost, flower.username or None, flower.password),
        }


@pytest.mark.parametrize(
    ("url", "meant"),
    [
        ("redis://", ("127.0.0.1", 6379, 0, None, None)),
        ("redis://my_host/", ("my_host", 6379, 0, None, None)),
        ("redis://host:7//3#note\n", ("host", 7, 3, None, None)),
        ("redis://me:p%40ss%2F@[::1]:7/2", ("::1", 7, 2, "me", "p@ss/")),
        ("redis://:a@b:c%@host?", ("host", 6379, 0, None, "a@b:c%")),
        ("redis://:12/3#4?5;[6]+@host/1", ("host", 6379, 1, None, "12/3#4?5;[6]+")),
        ("redis://host?db=4&socket_timeout=3", ("host", 6379, 4, None, None)),
        ("redis://host/4?db=4&password=a@b&unset=", ("host", 6379, 4, None, "a@b")),
        ("rediss://:pw@host/1?ssl_cert_reqs=CERT_REQUIRED", ("host", 6379, 1, None, "pw")),
    ],
)
def test_all_libraries_read_a_url_alike(url, meant):
    assert readings(url) == {meant}


@given(st.text(string.punctuation + "a1 é", min_size=1))
def test_any_password_arrives_when_escaped_and_is_never_misread_when_bare(password):
    meant = ("host", 7, 1, None, password)
    assert readings(f"redis://:{quote(password, safe='')}@host:7/1") == {meant}
    try:
        assert readings(f"redis://:{password.replace('%', '%25')}@host:7/1") == {meant}
    except InputError as error:
        assert "%3F" in str(error)


def test_an_option_reaches_both_libraries():
    url = "redis://host?socket_timeout=3"
    assert celery_app(url).conf.broker_transport_options["socket_timeout"] == 3
    assert redis_client(RedisAddress.parse(url)).connection_pool.connection_kwargs["socket_timeout"] == 3


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://:secret", "it must read"),
        ("redis://:secret@host:port", "it must read"),
        ("redis://:secret@host:70000", "from 1 to 65535"),
        ("redis://:secret@host/jobs", "it must read"),
        ("redis://:secret@ho..st", "it must read"),
        ("redis://:secret@host/1?db=2", "db is given twice"),
        ("redis://:secret@host?db=-1", "db: "),
        ("redis://:secret@host?socket_timeout=0", "socket_timeout: "),
        ("redis://:secret@host?socket_timeout=nan", "socket_timeout: "),
        ("redis://:secret@host?timeuot=3", "'timeuot' is not one of"),
        ("redis://:secret@host?ssl_cert_reqs=required", "needs rediss://"),
        ("rediss://:secret@host?ssl_cert_reqs=yes", "ssl_cert_reqs: "),
        ("rediss://:secret@host?ssl_ca_certs=/no/such.pem", "ssl_ca_certs: Path does not point to a file"),
        ("rediss://:secret@host?ssl_ca_data=é", "ssl_ca_data: "),
        ("redis://:1?secret=2@host", "%3F"),
        ("redis://:1?db=2#secret@host", "%3F"),
        ("redis://:secret@one/0;redis://:secret@two/0", "several servers"),
    ],
)
def test_a_url_that_cannot_be_meant_is_refused_without_its_password(url, words):
    with pytest.raises(InputError) as refusal:
        RedisAddress.parse(url)
    assert str(refusal.value).startswith("DDC_REDIS_URL: ")
    assert words in str(refusal.value)
    assert "secret" not in str(refusal.value)
