"""The loader of plant.toml."""

from collections.abc import Callable
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from rbi_monitor.plant.alert_policy import AlertPolicy
from rbi_monitor.plant.configuration import Configuration, Defaults
from rbi_monitor.plant.loading.register_columns import audit_total, register_schema
from rbi_monitor.plant.mqtt_mapping import MqttMapping, mapping_tables
from rbi_monitor.plant.parsing.columns import HeaderUnitError
from rbi_monitor.plant.parsing.matrix import is_monotonic, read_matrix
from rbi_monitor.plant.parsing.problems import ProblemList, did_you_mean, nearest
from rbi_monitor.plant.parsing.toml_file import TomlFile, plain_key, read_toml
from rbi_monitor.plant.parsing.values import CellContext, Choice, read_name
from rbi_monitor.sheets.cells import Cell, CellError, is_blank, quoted, text_of

_DATE_ORDER = Choice(
    ("dmy", "mdy"), {"dmy": "dd/mm/yyyy, dd/mm/yy, day first", "mdy": "mm/dd/yyyy, mm/dd/yy, month first"}
)
_CATEGORIES = Choice(("2016", "2008"), {})
_UNITS = Choice(("si", "us"), {"si": "metric", "us": "imperial, customary, us customary, usc"})
_TABLES = ("defaults", "alerts", "mqtt")


def cell_context(configuration: Configuration) -> CellContext:
    """The settings that bear on how a cell of any of the plant's tables is read."""
    return CellContext(date_order=configuration.date_order, currency=configuration.currency)


def read_configuration(file: TomlFile) -> Configuration:
    """Reads the settings, defaults, alert policy and MQTT mappings.

    A bad key is reported through `file` and skipped, so that one run shows every problem.
    """
    configuration, top = Configuration(), file.plain_keys(file.tables)
    for key, value in top.items():
        if key in _SETTINGS and value != "":
            try:
                setattr(configuration, key, _SETTINGS[key](value))
            except CellError as error:
                file.error([key], str(error))
        elif key not in (*_SETTINGS, *_TABLES):
            _report_unknown_key(file, key)
    if not is_monotonic(configuration.matrix):
        file.warn(["matrix"], "somewhere the level falls as probability or consequence grows")
    configuration.defaults = _read_defaults(file, top.get("defaults", {}), cell_context(configuration))
    if "alerts" in top:
        configuration.alerts = file.validate(AlertPolicy, top["alerts"], ["alerts"]) or AlertPolicy()
    configuration.mqtt = _read_mqtt(file, mapping_tables(top.get("mqtt", [])))
    return configuration


def without_contacts(data: bytes, source: str) -> bytes:
    """A valid plant.toml cut to what results need: without its recipients, MQTT topics and comments."""
    import tomli_w

    file = read_toml(data, source, ProblemList())
    top, policy_keys = file.plain_keys(file.tables), AlertPolicy.model_fields.keys() - {"to", "routes"}
    alerts = {
        key: value for key, value in file.plain_keys(top.get("alerts", {})).items() if key in policy_keys
    }
    kept = {key: value for key, value in top.items() if key in (*_SETTINGS, "defaults")}
    return tomli_w.dumps(kept | {"alerts": alerts}).encode()


def _report_unknown_key(file: TomlFile, key: str) -> None:
    if key != "component" and register_schema().named([key]):
        file.error([key], "this is a column of the register, and belongs under [defaults]")
        return
    meant = nearest(key, (*_SETTINGS, *_TABLES))
    file.warn_unknown([key], did_you_mean(meant))


def _read_defaults(file: TomlFile, table: object, context: CellContext) -> Defaults:
    if not isinstance(table, dict):
        file.error(["defaults"], "it must be a table: write [defaults] on a line of its own")
        return Defaults()
    schema, values, faulty = register_schema(), dict[str, object](), set[str]()
    for key, value in table.items():
        column = match = None
        try:
            match = None if plain_key(key) in _SETTINGS else schema.match(key, context.currency)
            if match is None:
                _report_unknown_default(file, key)
                continue
            column = match.column
            if column in values:
                raise CellError(f"{column} is given twice")
            values[column] = _default(column, value, context._replace(conversion=match.conversion))
        except CellError as error:
            meant = error.match if isinstance(error, HeaderUnitError) else match
            if meant and schema.is_tentative(meant):
                file.warn(["defaults", key], f"{error}; so it is not used")
                continue
            file.error(["defaults", key], str(error))
            faulty.add(column or schema.suggestion(key, cutoff=0) or "")
    return Defaults(
        {column: value for column, value in values.items() if value is not None}, frozenset(faulty)
    )


def _report_unknown_default(file: TomlFile, key: str) -> None:
    if plain_key(key) in _SETTINGS:
        file.error(["defaults", key], "this is a setting of the plant, and belongs above [defaults]")
    else:
        file.warn_unknown(["defaults", key], did_you_mean(register_schema().suggestion(key)))


def _default(column: str, value: object, context: CellContext) -> object:
    if column == "component":
        raise CellError("each component needs a name of its own, in the register")
    if column == "management_score" and isinstance(value, list | dict):
        return audit_total(value)
    cell = _cell(value)
    # TOML has only the decimal point, so that is what a point in one of its texts is.
    context = context._replace(decimal_comma=None if "," in text_of(cell) else False)
    return None if is_blank(cell) else register_schema().columns[column].read(cell, context)


def _read_mqtt(file: TomlFile, tables: object) -> tuple[MqttMapping, ...]:
    if not isinstance(tables, list):
        file.error(["mqtt"], "it must be a table: write [[mqtt]] on a line of its own")
        return ()
    mappings = [file.validate(MqttMapping, table, ["mqtt", index]) for index, table in enumerate(tables)]
    return tuple(mapping for mapping in mappings if mapping)


def _cell(value: object) -> Cell:
    if isinstance(value, int) and abs(value) > 1e30:
        raise CellError("the number is too large")
    if not isinstance(value, str | float | int | date):
        raise CellError("it must be a single text, number or date")
    return value


def _timezone(value: object) -> ZoneInfo:
    name = text_of(_cell(value))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        close = nearest(name.replace(" ", "_"), sorted(available_timezones()))
    if close and close.casefold() == name.replace(" ", "_").casefold():
        return ZoneInfo(close)
    # The zones named Etc/GMT+7 have the opposite sign from what anyone means.
    hint = "" if not close or "GMT" in close else did_you_mean(close)
    raise CellError(f"{quoted(name)} is not a time zone such as 'Europe/Oslo' or 'UTC'{hint}")


def _name(value: object) -> str:
    return read_name(_cell(value), CellContext())


def _currency(value: object) -> str:
    name = _name(value)
    return name.upper() if len(name) == 3 else name


_SETTINGS: dict[str, Callable[[object], Any]] = {
    "name": _name,
    "timezone": _timezone,
    "currency": _currency,
    "units": lambda value: _UNITS(_cell(value), CellContext()) or "si",
    "date_order": lambda value: _DATE_ORDER(_cell(value), CellContext()),
    "categories": lambda value: _CATEGORIES(_cell(value), CellContext()) or "2016",
    "matrix": read_matrix,
}
