"""What the API and the workers agree on: models, checker, file formats, store, queue and settings."""

from importlib.metadata import version

VERSION = version("ddc-scheduler")
