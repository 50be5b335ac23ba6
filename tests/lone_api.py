"""An API process without a worker: whatever it accepts stays queued."""

from contextlib import contextmanager, suppress

import httpx

from tests.harness import Process, free_port


@contextmanager
def lone_api(folder, redis):
    """Yields an HTTP client. The database is `ddc.sqlite3` in `folder`."""
    port = free_port()
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as http:

        def answers():
            with suppress(httpx.TransportError):
                return http.get("/healthz").is_success

        settings = {"redis_url": redis.url, "database_url": f"sqlite:///{folder / 'ddc.sqlite3'}"}
        api = Process(folder / "api.log", "api", "--port", port, **settings)
        try:
            api.wait_until(answers)
            yield http
        finally:
            api.stop()
