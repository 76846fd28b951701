"""Runs a dashboard's queries as Grafana would, going by the source of its InfluxDB plugin."""

import re
import time

from rbi_monitor.times import MS_PER_DAY, MS_PER_HOUR

_VARIABLE = re.compile(r"\$\{(\w+):regex\}")
_RELATIVE = re.compile(r"now(?:([+-]\d+)([hdy]))?")
_UNIT_MS = {"h": MS_PER_HOUR, "d": MS_PER_DAY, "y": 365 * MS_PER_DAY}
_POINTS_ACROSS = 1000


def escape_regex(text):
    return re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", text)


def _moment_ms(relative):
    count, unit = _RELATIVE.fullmatch(relative).groups()
    return int(time.time() * 1000) + (int(count) * _UNIT_MS[unit] if count else 0)


class Board:
    """A dashboard as it opens, but for the variables that are given: each a name, or a list of names."""

    def __init__(self, dashboard, influx, span=None, **chosen):
        self.dashboard, self._influx, self._chosen = dashboard, influx, chosen
        self._variables = {each["name"]: each for each in dashboard["templating"]["list"]}
        span = span or dashboard.get("time", {"from": "now-6h", "to": "now"}).values()
        self._from_ms, self._to_ms = map(_moment_ms, span)

    def options(self, variable):
        return [
            row[1] for series in self._run(self._variables[variable]["query"]) for row in series["values"]
        ]

    def panel(self, title):
        (found,) = (panel for panel in self.dashboard["panels"] if panel["title"] == title)
        return found

    def figure(self, title):
        """What a stat panel shows."""
        panel = self.panel(title)
        found = self._run(panel["targets"][0]["query"])
        return found[0]["values"][-1][1] if found else int(panel["fieldConfig"]["defaults"]["noValue"])

    def table(self, title, target=0):
        panel = self.panel(title)
        rows = self.rows(panel["targets"][target])
        for order in panel["options"].get("sortBy", ()):
            rows.sort(key=lambda row, order=order: row[order["displayName"]], reverse=order["desc"])
        return rows

    def lines(self, title):
        """The value by time of each line that has any."""
        return {
            target["alias"].replace("$tag_scope", series.get("tags", {}).get("scope", "")): dict(
                series["values"]
            )
            for target in self.panel(title)["targets"]
            for series in self._run(target["query"])
        }

    def annotations(self, name):
        (found,) = (each for each in self.dashboard["annotations"]["list"] if each["name"] == name)
        return self.rows(found["target"])

    def rows(self, target):
        return self._influx.query(self._expand(target["query"]))

    def _run(self, query):
        return self._influx.series(self._expand(query))

    def _expand(self, query):
        interval_ms = (self._to_ms - self._from_ms) // _POINTS_ACROSS
        query = query.replace("$timeFilter", f"time >= {self._from_ms}ms and time <= {self._to_ms}ms")
        query = query.replace("${__interval_ms}", str(interval_ms))
        assert "$" not in _VARIABLE.sub("", query).replace("$/", ""), f"an unknown macro in {query}"
        return _VARIABLE.sub(lambda match: self._value(match[1]), query)

    def _value(self, name):
        variable = self._variables[name]
        if name not in self._chosen and variable.get("current", {}).get("value") == "$__all":
            return variable["allValue"]
        value = self._chosen.get(name) or self.options(name)[0]
        return escape_regex(value) if isinstance(value, str) else f"({'|'.join(map(escape_regex, value))})"
