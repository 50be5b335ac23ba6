"""What a program may rely on, as one fact a line. `python surface.py URL` records it for a release that serves at URL.

A line `X needs Y` says that a caller of X must give Y. Every other line is something that the release offers.
"""

import inspect
import sys

import httpx
import typer.main

import ddc
from ddc.cli import app

PAGES_OWN = (
    "/v1/site",
    "/v1/jobs/{id}/chart",
    "/v1/jobs/{id}/orders",
    "/v1/jobs/{id}/purchasing",
    "/v1/campaigns/preview",
    "/v1/shops/{name}/home",
)
"""Routes that only our own pages call."""


def facts(openapi):
    return {*python_facts(), *command_facts(), *http_facts(openapi)}


def python_facts():
    for name in ddc.__all__:
        subject, value = f"python {name}", getattr(ddc, name)
        yield subject
        if inspect.isclass(value):
            yield from class_facts(subject, value)
        elif callable(value):
            yield from call_facts(subject, value)


def class_facts(subject, kind):
    for base in kind.__mro__[1:]:
        if base.__name__ in ddc.__all__ or base is Exception:
            yield f"{subject} is a {base.__name__}"
    for name, field in getattr(kind, "model_fields", {}).items():
        yield f"{subject}.{name}"
        if field.is_required():
            yield f"{subject} needs {name}"
    ours = [base for base in kind.__mro__ if base.__module__.startswith("ddc")]
    for name in {name for base in ours for name in vars(base)}:
        if name in ("__init__", "__enter__") or not name.startswith(("_", "model_")):
            yield f"{subject}.{name}"
            if inspect.isroutine(member := getattr(kind, name)):
                yield from call_facts(f"{subject}.{name}", member)


def call_facts(subject, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{subject} takes any {each.kind.description}"
            continue
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"{subject} takes {each.name}"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{subject} takes {each.name} in place {place}"
        yield (
            f"{subject} needs {each.name}" if each.default is each.empty else f"{subject} {each.name}={each.default!r}"
        )


def commands(subject, command):
    yield subject, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(f"{subject} {name}", each)


def command_facts():
    for subject, command in commands("ddc", typer.main.get_command(app)):
        yield subject
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            names = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts + each.secondary_opts
            for name in names:
                yield f"{subject} {name}"
                if each.required:
                    yield f"{subject} needs {name}"
                if each.envvar:
                    yield f"{subject} {name} from {each.envvar}"
                if each.nargs == -1 or each.multiple:
                    yield f"{subject} {name} repeats"
                if getattr(each, "is_flag", False):
                    yield f"{subject} {name} stands alone"


def http_facts(openapi):
    def fields(schema):
        """Those at the top of a body. The models below them are in the Python facts."""
        if "$ref" in schema:
            return fields(openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
        return schema.get("properties", {}), schema.get("required", ())

    for path, routes in openapi["paths"].items():
        for method, route in () if path in PAGES_OWN else routes.items():
            yield (subject := f"http {method.upper()} {path}")
            for each in route.get("parameters", ()):
                yield f"{subject} takes {each['in']} {each['name']}"
                if each.get("required"):
                    yield f"{subject} needs {each['in']} {each['name']}"
            for body in route.get("requestBody", {}).get("content", {}).values():
                names, required = fields(body["schema"])
                yield from (f"{subject} takes field {name}" for name in names)
                yield from (f"{subject} needs field {name}" for name in required)
            for status, answer in route["responses"].items():
                for media, body in answer.get("content", {}).items() if status.startswith("2") else ():
                    yield f"{subject} answers {status} {media}"
                    yield from (f"{subject} gives field {name}" for name in fields(body.get("schema", {}))[0])


if __name__ == "__main__":
    print("\n".join(sorted(facts(httpx.get(f"{sys.argv[1]}/openapi.json", trust_env=False).json()))))
