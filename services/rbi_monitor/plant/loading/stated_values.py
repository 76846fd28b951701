"""What a row and the defaults state together, before anything is derived."""

from collections.abc import Mapping
from typing import Any

from rbi_engine.design.grades import grades
from rbi_monitor.plant.component import BUILT_IN, DERIVED, Component
from rbi_monitor.plant.parsing.designations import Steel
from rbi_monitor.plant.parsing.values import ABSENT


def stated_of(component: Component) -> dict[str, Any]:
    """The values of a component that people have given, and that are neither derived nor built in."""
    origins = component.origins.items()
    return {name: getattr(component, name) for name, origin in origins if origin not in (BUILT_IN, DERIVED)}


def spread(cells: Mapping[str, Any]) -> Mapping[str, Any]:
    """The values by column, where one cell may speak for several: `A53 Gr.B ERW` is a grade and a seam."""
    material, grade, schedule = cells.get("material"), cells.get("grade"), cells.get("schedule")
    steel = grade if isinstance(grade, Steel) else material if isinstance(material, Steel) else None
    if steel is None and not isinstance(schedule, float):
        return cells
    values = dict(cells)
    if isinstance(schedule, float):
        values["schedule"] = ABSENT
        values.setdefault("nominal_thickness_mm", schedule)
    if isinstance(material, Steel):
        values["material"] = grades()[material.grade].material
    if steel:
        values["grade"] = steel.grade
        if steel.joint_efficiency:
            values.setdefault("joint_efficiency", steel.joint_efficiency)
    return values


def merged(defaults: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A row's values over the defaults, from which a row with its own steel or schedule takes no other."""
    values = {**defaults, **own}
    if "nps" in values and isinstance(own.get("schedule"), str) and "nominal_thickness_mm" not in own:
        values.pop("nominal_thickness_mm", None)
    shared = grades().get(defaults.get("grade", ""))
    if isinstance(own.get("grade"), str) and "material" not in own:
        values.pop("material", None)
    elif shared and "grade" not in own and own.get("material", shared.material) != shared.material:
        del values["grade"]
    return values
