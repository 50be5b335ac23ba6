"""Puts the API together and serves it."""

import gc
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from ddc_api.errors import RESPONSES, ErrorDocument, handle_errors
from ddc_api.gate import Gate
from ddc_api.openapi import BODY_MODELS
from ddc_api.pages import serve_pages
from ddc_api.periodic import periodic_tasks
from ddc_api.routes import batches, campaigns, jobs, meetings, metrics, replanning, server, shops, uploads, views
from ddc_api.services import connect
from ddc_shared import VERSION
from ddc_shared.service.settings import Settings
from ddc_shared.store.schema import migrate

_ROUTES = (jobs, replanning, shops, views, meetings, batches, campaigns, uploads, server, metrics)


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Adds the schemas that FastAPI cannot see, and the token."""
        if self.openapi_schema is not None:
            return self.openapi_schema
        document = super().openapi()
        models: list[type[BaseModel]] = [*BODY_MODELS, ErrorDocument]
        _, found = models_json_schema(
            [(each, "validation") for each in models], ref_template="#/components/schemas/{model}"
        )
        document["components"]["schemas"].update(found["$defs"])
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{}, {"token": []}]
        return document


def create_app(settings: Settings) -> FastAPI:
    services = connect(settings)
    migrate(services.database)

    @asynccontextmanager
    async def dispatching(_app: FastAPI) -> AsyncIterator[None]:
        services.dispatcher.start()
        periodic = periodic_tasks(services.database)
        periodic.start()
        yield
        periodic.stop()
        services.dispatcher.stop()
        services.database.close()

    app = _Api(
        title="ddc-scheduler", version=VERSION, lifespan=dispatching, docs_url=None, redoc_url=None, responses=RESPONSES
    )
    app.state.services = services
    app.add_middleware(Gate, token=settings.api_token)
    handle_errors(app)
    for module in _ROUTES:
        app.include_router(module.router)
    serve_pages(app)
    return app


def serve(settings: Settings, listener: socket.socket) -> None:
    config = uvicorn.Config(create_app(settings), log_config=None, access_log=False, timeout_graceful_shutdown=5)
    gc.freeze()  # collections then skip all that is loaded by now
    uvicorn.Server(config).run([listener])
