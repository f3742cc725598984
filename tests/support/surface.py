"""What a release offers to programs: routes, fields, flags, settings, functions and classes.

`python -m tests.support.surface` stores the present version's. Never remake a released one.
"""

import ast
import inspect
import json
from functools import cached_property
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

import quakerisk
from quakerisk.api.app import routes_only
from quakerisk.assess.pipeline import VERSION
from quakerisk.cli.main import app

FOLDER = Path(__file__).parents[1] / "releases"
_SCRIPTS = ("__main__", "env")  # importing one runs it


def stored(version):
    return json.loads((FOLDER / f"{version}.surface.json").read_text())


def _defined_names(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                names = (each for each in ast.walk(target) if isinstance(each, ast.Name))
                yield from (name.id for name in names if isinstance(name.ctx, ast.Store))


def arguments(function):
    """Spell a signature as Python does, without types: "a, b=, *, c=, **more"."""
    words = []
    for name, each in inspect.signature(function).parameters.items():
        if each.kind == each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + name + "=" * (each.default is not each.empty))
    return ", ".join(words)


def _is_function(thing):
    return inspect.isfunction(inspect.unwrap(thing)) or inspect.ismethod(thing)


def described(thing):
    """A function is its arguments, a class a dict of its members, and a constant None."""
    if not inspect.isclass(thing) or not thing.__module__.startswith("quakerisk"):
        return arguments(thing) if _is_function(thing) else None
    members = {}
    if issubclass(thing, BaseModel):
        fields = (name + "=" * (not f.is_required()) for name, f in thing.model_fields.items())
        members["fields"] = ", ".join(["*", *fields])
    for base in (base for base in thing.__mro__ if base.__module__.startswith("quakerisk")):
        for name, member in vars(base).items():
            if name.startswith(("_", "model_")) and name not in ("__init__", "__call__"):
                continue
            if isinstance(member, property | cached_property):
                members[name] = None
            elif _is_function(bound := getattr(thing, name)):
                members[name] = arguments(bound)
    return members


def _names():
    names = {}
    for root in dict.fromkeys(map(Path, quakerisk.__path__)):
        for path in root.rglob("*.py"):
            if path.stem not in _SCRIPTS:
                parts = path.relative_to(root.parent).with_suffix("").parts
                module = import_module(".".join(parts).removesuffix(".__init__"))
                for name in _defined_names(path):
                    if not name.startswith("_"):
                        names[f"{module.__name__}:{name}"] = described(getattr(module, name))
    return dict(sorted(names.items()))


def _choices(schema):
    options = [schema, *schema.get("anyOf", ()), *schema.get("oneOf", ())]
    constants = [each["const"] for each in options if "const" in each]
    return constants + [value for each in options for value in each.get("enum", ())]


def _fields(schema, document, path, seen=()):
    """Yield the path of every field that a schema can hold, and of each value of an enum."""
    if (reference := schema.get("$ref")) and reference not in seen:
        target = document["components"]["schemas"][reference.rpartition("/")[2]]
        yield from _fields(target, document, path, (*seen, reference))
    yield from (f"{path}={value}" for value in _choices(schema))
    for name, each in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _fields(each, document, f"{path}.{name}", seen)
    inner = [schema.get("items"), schema.get("additionalProperties")]
    for each in inner + [each for key in ("anyOf", "oneOf") for each in schema.get(key, ())]:
        if isinstance(each, dict):
            yield from _fields(each, document, path, seen)


def routes():
    """Return each route's parameters, and the fields of its body and its answer."""
    document, found = routes_only().openapi(), {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parts = []
            for each in operation.get("parameters", ()):
                name = f"{each['in']}.{each['name'].lower()}"
                parts += [name, *_fields(each["schema"], document, name)]
            bodies = {code: each for code, each in operation["responses"].items() if code < "300"}
            for name, body in (bodies | {"body": operation.get("requestBody", {})}).items():
                for media_type, content in body.get("content", {}).items():
                    parts += [f"{name}:{media_type}"]
                    parts += _fields(content.get("schema", {}), document, name)
            found[f"{method.upper()} {path}"] = " ".join(sorted(set(parts)))
    return found


def commands(command=None, words="quakerisk"):
    """Return each command's flags and arguments."""
    command = command or get_command(app)
    found = {words: " ".join(flag for each in command.params for flag in each.opts)}
    for name, each in getattr(command, "commands", {}).items():
        found |= commands(each, f"{words} {name}")
    return found


if __name__ == "__main__":
    surface = {"routes": routes(), "commands": commands(), "names": _names()}
    (FOLDER / f"{VERSION}.surface.json").write_text(json.dumps(surface, indent=0) + "\n")
