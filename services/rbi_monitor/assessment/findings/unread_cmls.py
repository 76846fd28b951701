"""The findings for a CML that a component's last survey left out, or that is read under another name."""

import re
from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from rbi_engine.units import Bools, Floats
from rbi_monitor.assessment.calculation import Calculation
from rbi_monitor.assessment.code_limits import LEFT_BEHIND_DAYS
from rbi_monitor.assessment.findings.model import DataFinding, finding
from rbi_monitor.assessment.selection import rows_by_component
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.names import name_key
from rbi_monitor.text import listed
from rbi_monitor.times import date_of

_MOST_NEW_NAMES = 100
_LABEL = re.compile(r"^(cml|tml|mp|pt|point)?[\W_]*(no)?")


def unread_cmls(
    wall_batch: WallBatch, calculation: Calculation, zone: tzinfo
) -> Iterator[tuple[int, DataFinding]]:
    """The CMLs that were not read, if they have the shortest life or new names appeared in their stead."""
    walls, points, now = wall_batch.walls, calculation.damage.points, calculation.now
    own_day = np.where(
        np.isnan(walls["first_read_day"]), np.nan, np.fmax(walls["read_day"], walls["life_day"])
    )
    newest_day = points.highest(walls["read_day"])
    suspects = rows_by_component(wall_batch, newest_day[points.point_of] - own_day > LEFT_BEHIND_DAYS)
    if not suspects:
        return
    # A sensor reports every day, which is no survey that the hand-read CMLs beside it could have missed.
    by_hand = _is_read_by_hand(wall_batch, list(suspects))
    survey_day: Floats = np.fmax(
        points.highest(np.where(by_hand, walls["read_day"], np.nan)),
        np.minimum(points.terms["inspected_day"], newest_day),
    )[points.point_of]
    is_new = by_hand & (survey_day - walls["first_read_day"] <= LEFT_BEHIND_DAYS)
    new_rows = rows_by_component(wall_batch, is_new)
    life_years = now.cml_life_years
    is_shortest = np.isfinite(life_years) & (life_years == now.risk["remaining_life_years"][points.point_of])
    for index, rows in rows_by_component(wall_batch, survey_day - own_day > LEFT_BEHIND_DAYS).items():
        new_names = [wall_batch.cmls[row] for row in new_rows.get(index, ())[:_MOST_NEW_NAMES]]
        for row in rows:
            if is_shortest[row] or new_names:
                cml = wall_batch.cmls[row]
                text = f"CML {cml} has not been read since {date_of(own_day[row], zone)}"
                text += ", though it has the shortest life." if is_shortest[row] else "."
                text += _advice(new_names)
                yield index, finding("cml_not_read", cml, text, may_be_worse=True, new_names=new_names)


def misnamed_cmls(wall_batch: WallBatch, _: Calculation, __: tzinfo) -> Iterator[tuple[int, DataFinding]]:
    """The listed CMLs that were never read, while an unlisted one with nearly their name was.

    Those readings are held against the component's minimum, and not against the CML's own.
    """
    for index, prepared in enumerate(wall_batch.components):
        if not prepared.own_walls:
            continue
        names = wall_batch.cmls[wall_batch.starts[index] : wall_batch.starts[index + 1]]
        read = {name_key(each): each for name in names for each in (name, name.partition("@")[0])}
        if not (unread := [cml.cml for key, cml in prepared.own_walls.items() if key not in read]):
            continue
        unlisted = {_gist(key): name for key, name in read.items() if key and key not in prepared.listed_cmls}
        for cml in unread:
            if name := unlisted.get(_gist(name_key(cml))):
                text = (
                    f"CML {cml} has its own minimum in cmls.csv and no reading, while CML {name} is read "
                    f"and not listed. If they are one, put {name} in its former_names. If not, list both."
                )
                yield index, finding("cml_not_read", cml, text, may_be_worse=True)


def _gist(key: str) -> tuple[str, ...]:
    """A CML's key without what people vary: a label, punctuation and leading zeros.

    >>> _gist("tml-007a") == _gist("7 a"), _gist("1-2") == _gist("12")
    (True, False)
    """
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _LABEL.sub("", key.removesuffix(".0")))
    return tuple(part.lstrip("0") for part in parts)


def _is_read_by_hand(wall_batch: WallBatch, components: list[int]) -> Bools:
    """Whether each CML is a survey point. In these components, a listed sensor is none from its first day."""
    by_hand = wall_batch.is_surveyed.copy()
    for index in components:
        if cmls := wall_batch.components[index].listed_cmls:
            for row in range(wall_batch.starts[index], wall_batch.starts[index + 1]):
                if (cml := cmls.get(name_key(wall_batch.cmls[row]))) and cml.sensor:
                    by_hand[row] = False
    return by_hand


def _advice(new_names: list[str]) -> str:
    if not new_names:
        return " Later surveys left it out. Read it."
    return f" The last survey has new names: {listed(new_names, 5)}. Join it to its new name, or read it."
