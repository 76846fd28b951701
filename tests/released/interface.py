"""What a program may rely on, as one line of text for each fact, taken from the installed product.

A release's lines are frozen, and a later release must still have them all. So a line states only what an
addition cannot make untrue. Each part takes an empty folder to work in.
"""

import csv
import dataclasses
import importlib
import inspect
import io
import json
import re
import typing
from pathlib import Path
from urllib.parse import quote

import msgspec
from prometheus_client.parser import text_string_to_metric_families
from typer.main import get_command
from typer.testing import CliRunner

import rbi_monitor
from rbi_monitor.cli import app
from tests.released.clock import Clock
from tests.released.receivers import Receivers
from tests.released.story import FROZEN_AT, get, reading
from tests.support.influx import Influx
from tests.support.processes import wait_for
from tests.support.service import Service

_DRUM = "V-101 shell"
_THIN_WALL = [reading(_DRUM, "3", f"{2016 + 2 * n}-03-01", 18 - 2.5 * n) for n in range(6)]
_UNKNOWN = reading("X-999", "1", "2026-03-01", 9)


def commands(_):
    """Commands, their arguments by position, their flags, and the choices of each."""
    return _command_facts("rbi", get_command(app))


def _command_facts(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        is_argument = parameter in arguments
        spellings = [f"argument {arguments.index(parameter) + 1}"] if is_argument else parameter.opts
        for spelling in [*spellings, *parameter.secondary_opts]:
            place = f"{name} {spelling}"
            yield f"{place} {'is a switch' if getattr(parameter, 'is_flag', False) else 'takes a value'}"
            yield from (f"{place} may be {choice}" for choice in parameter.type_descriptor.choices or ())
            if not parameter.required:
                yield f"{place} is optional"
            if parameter.multiple or parameter.nargs == -1:
                yield f"{place} may repeat"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command_facts(f"{name} {word}", subcommand)


def command_output(folder):
    """The JSON keys and CSV columns of each command, on the plant that `rbi init` writes."""
    plant, as_of = _starter_plant(folder), ("--as-of", FROZEN_AT)
    given = {"assess": as_of, "rates": as_of, "statistics": as_of, "plan": as_of, "screen": ()}
    for command, flags in given.items():
        yield from _keys(f"rbi {command} ", json.loads(_rbi(command, plant, *flags, "--format", "json")))
        yield from _columns(f"rbi {command}", _rbi(command, plant, *flags, "--format", "csv"))
    yield from _keys("rbi explain ", json.loads(_rbi("explain", plant, _DRUM, *as_of, "--format", "json")))
    (folder / "more.json").write_text(json.dumps([*_THIN_WALL, _UNKNOWN]))
    _rbi("assess", plant, folder / "more.json", "--refused", folder / "refused.csv")
    yield from _columns("--refused", (folder / "refused.csv").read_text("utf-8"))


def inputs(_):
    """Environment variables, the keys of plant.toml, and the columns of the plant folder's tables."""
    for name, field in _defined("Settings").model_json_schema()["properties"].items():
        yield from _schema_facts(f"RBI_{name.upper()}", field)
    yield from (f"plant.toml {field.name}" for field in dataclasses.fields(_defined("Configuration")))
    for table, model in (("alerts", "AlertPolicy"), ("mqtt", "MqttMapping")):
        schema = _defined(model).model_json_schema()
        yield from _schema_facts(f"plant.toml {table}", schema, schema.get("$defs"))
    tables = {
        "components": _defined("register_schema")(),
        "cmls": inspect.getmodule(_defined("read_cmls"))._schema(),
        "events": _defined("event_schema")(),
    }
    for table, schema in tables.items():
        for name, column in schema.columns.items():
            yield f"{table}.csv {name}"
            yield from (f"{table}.csv {name} may be {each}" for each in getattr(column.read, "choices", ()))


def _defined(name):
    """The product's one class or function of this name, in whichever module a release keeps it."""
    root, definition = Path(rbi_monitor.__file__).parent, re.compile(rf"^(class|def) {name}\b", re.MULTILINE)
    paths = [path for path in root.rglob("*.py") if definition.search(path.read_text("utf-8"))]
    assert len(paths) == 1, f"{name} is defined in {len(paths)} modules: give its new name in {__name__}"
    module = ".".join(paths[0].relative_to(root.parent).with_suffix("").parts)
    return getattr(importlib.import_module(module), name)


def python(folder):
    """The exported names, the parameters of their calls, and the fields of their results."""
    yield from (f"rbi_monitor.{name}" for name in rbi_monitor.__all__ if getattr(rbi_monitor, name))
    study = rbi_monitor.Study.open(_starter_plant(folder)).with_readings([_UNKNOWN]).as_of(FROZEN_AT)
    methods = {f"Study.{name}": getattr(study, name) for name in dir(study) if not name.startswith("_")}
    for name, call in (methods | {"to_records": rbi_monitor.to_records}).items():
        yield name
        if callable(call):
            for position, parameter in enumerate(inspect.signature(call).parameters.values(), 1):
                is_placed = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
                yield f"{name}({parameter.name})" + (f" is parameter {position}" if is_placed else "")
            yield from _fields(f"{name}()", typing.get_type_hints(call).get("return"))
    yield from _fields("Study.refused", type(study.refused[0]))
    yield from _fields("InputError.problems", type(rbi_monitor.InputError("a reason").problems[0]))
    results = {"assess": study.assess(), "plan": study.plan(), "rates": study.rates(_DRUM)}
    for name, result in results.items():
        yield from (f"to_records(Study.{name}()) {key}" for key in rbi_monitor.to_records(result)[0])


def _fields(place, kind):
    for inner in typing.get_args(kind):
        yield from _fields(place, inner)
    if inspect.isclass(kind) and (issubclass(kind, msgspec.Struct) or dataclasses.is_dataclass(kind)):
        for name, annotation in typing.get_type_hints(kind).items():
            if not name.startswith("_"):
                yield f"{place}.{name}"
                yield from _fields(f"{place}.{name}", annotation)


def service(folder):
    """/openapi.json, the keys of real answers, the metrics, the webhook's keys and InfluxDB's schema."""
    plant = _starter_plant(folder)
    with (plant / "plant.toml").open("a") as file:
        file.write("\n[alerts]\ngroup_wait_seconds = 0\n")
    with Influx(folder / "influx") as influx, Receivers() as receivers:
        settings = receivers.settings | {"RBI_INFLUX_URL": influx.url}
        with Clock(FROZEN_AT).given_to(Service(plant, folder, **settings)) as served:
            yield from _openapi_facts(served.http.get("/openapi.json").json())
            yield from _writes(served.http)
            posts = wait_for(lambda: receivers.posts_about(_DRUM, "wall_at_minimum"), "the webhook")
            yield from _keys("webhook ", posts[0])
            wait_for(lambda: get(served.http, "mails"), "an email")
            yield from _reads(served.http)
            for family in text_string_to_metric_families(served.http.get("/metrics").text):
                for sample in family.samples if family.name.startswith("rbi_") else ():
                    yield f"metric {sample.name} is a {family.type}"
                    yield from (f"metric {sample.name} {key}={value}" for key, value in sample.labels.items())
            yield from _influx_facts(influx)


def _openapi_facts(document):
    for name, schema in document["components"]["schemas"].items():
        yield from _schema_facts(f"class {name}", schema)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            yield f"{route} is called {operation['operationId']}"
            for parameter in operation.get("parameters", ()):
                place = f"{route} {parameter['in']} {parameter['name']}"
                yield from _schema_facts(place, parameter["schema"])
                if not parameter.get("required"):
                    yield f"{place} is optional"
            for role, body in ({"body": operation.get("requestBody", {})} | operation["responses"]).items():
                for media_type, content in body.get("content", {}).items():
                    yield from _schema_facts(f"{route} {role} {media_type}", content.get("schema", {}))


def _schema_facts(place, schema, definitions=None):
    """A JSON schema's keys, types and choices. A class is named, or with `definitions` looked into."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        yield from (
            _schema_facts(place, definitions[name], definitions) if definitions else [f"{place}: {name}"]
        )
    if "type" in schema:
        yield f"{place}: {schema['type']}"
    yield from (f"{place} may be {choice}" for choice in schema.get("enum", ()))
    for alternative in schema.get("anyOf", ()):
        yield from _schema_facts(place, alternative, definitions)
    if isinstance(schema.get("items"), dict):
        yield from _schema_facts(f"{place}[]", schema["items"], definitions)
    for key, inner in schema.get("properties", {}).items():
        yield f"{place}.{key}"
        yield from _schema_facts(f"{place}.{key}", inner, definitions)


def _writes(http):
    facts = []

    def call(method, route, body=None, **ids):
        answer = http.request(method, f"/api/v1/{route.format(**ids)}", json=body).raise_for_status().json()
        facts.extend(_keys(f"{method} {route} ", answer))
        return answer

    call("POST", "readings?dry_run=true", _THIN_WALL)
    call("POST", "readings", [*_THIN_WALL, _UNKNOWN])
    event = {"component": _DRUM, "cml": "1", "date": "2020-05-19", "event": "confirm"}
    call(
        "POST",
        "events/{id}/withdraw",
        {"component": _DRUM},
        id=call("POST", "events", event)["events"][0]["id"],
    )
    silence = {"rule": "silent_sensor", "hours": 1}
    call("DELETE", "silences/{id}", id=call("POST", "silences", silence)["id"])
    call("POST", "silences", silence)
    call("POST", "alerts/{id}/ack", id=get(http, "alerts", component=_DRUM, state="firing")[0]["id"])
    return facts


def _reads(http):
    of_one = [f"components/{{name}}/{part}" for part in ("assessment", "series", "explanation", "statistics")]
    lists = ("components", "plan", "refused", "events", "alerts", "silences", "mails")
    for route in (*of_one, *lists, "status", "overview", "session"):
        answer = http.get(f"/api/v1/{route.format(name=quote(_DRUM))}").raise_for_status()
        yield from _keys(f"GET {route} ", answer.json())
    for probe in ("/healthz", "/readyz"):
        yield from _keys(f"GET {probe} ", http.get(probe).json())
    yield from _keys("404 ", http.get("/api/v1/components/X-999/assessment").json())
    yield from _columns("GET readings", http.get("/api/v1/readings").text)


def _influx_facts(influx):
    written = {"cml", "risk", "forecast", "static", "event", "alert", "heartbeat"}
    written |= {"status", "alert_status", "target", "matrix", "marker"}
    wait_for(lambda: written <= {each["name"] for each in influx.series("SHOW FIELD KEYS")}, "InfluxDB", 120)
    for kind in ("field", "tag"):
        for series in influx.series(f"SHOW {kind} KEYS"):
            yield from (f"InfluxDB {series['name']} {kind} {': '.join(row)}" for row in series["values"])


def _keys(place, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{place}.{key}"
            yield from _keys(f"{place}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{place}[]", inner)


def _columns(place, text):
    return (f"{place} column {name}" for name in next(csv.reader(io.StringIO(text.removeprefix("\ufeff")))))


def _rbi(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def _starter_plant(folder):
    _rbi("init", folder / "plant")
    return folder / "plant"


PARTS = {part.__name__: part for part in (commands, command_output, inputs, python, service)}
