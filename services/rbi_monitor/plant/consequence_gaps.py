"""The register columns that the consequence models need, and which of them a component lacks."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from rbi_engine.consequence.areas import has_area_model
from rbi_engine.consequence.flammable import is_flammable
from rbi_engine.consequence.fluids import STEAM, WATER, fluids, heat_capacity_ratio
from rbi_engine.consequence.money import leaves_spill
from rbi_engine.consequence.seepage import tank_fluids
from rbi_monitor import quantities
from rbi_monitor.plant.component import Component

T = TypeVar("T")

RELEASE_COLUMNS = (
    "fluid",
    "stored_phase",
    "operating_pressure_kpag",
    "operating_temperature_c",
    "inside_diameter_mm",
    "component_mass_kg",
    "inventory_mass_kg",
)
TANK_COLUMNS = (
    "tank_diameter_m",
    "fill_height_m",
    "environmental_sensitivity",
    "leaves_dike_fraction",
    "on_site_fraction",
    "off_site_fraction",
    "production_cost_per_day",
)
COST_COLUMNS = (
    "equipment_cost_per_m2",
    "production_cost_per_day",
    "population_per_m2",
    "injury_cost",
    "cleanup_cost_per_m3",
)
TOXIC_FLUIDS = ("HF", "H2S")

# The two tables describe the same hydrocarbons, with the same molar mass and density, under two names.
_AS_PROCESS_FLUID = {
    "gasoline": "C6-C8",
    "light_diesel": "C9-C12",
    "heavy_diesel": "C13-C16",
    "crude_oil": "C17-C25",
    "fuel_oil": "C17-C25",
    "heavy_crude_oil": "C25+",
    "heavy_fuel_oil": "C25+",
}
_AS_TANK_FLUID = {process: tank for tank, process in _AS_PROCESS_FLUID.items()}
_LEAST_PRESSURE_KPAG = 1e-3
_LEAST_MASS_KG = 1e-3
_LEAST_TOXIC_FRACTION = 1e-9


class Gap(NamedTuple):
    """A column that is empty or unusable. The reason follows the column's name in a sentence."""

    column: str
    reason: str = "is missing"

    def __str__(self) -> str:
        return f"{self.column} {self.reason}"


def missing(component: Component, columns: Iterable[str]) -> list[Gap]:
    """A gap for each of these columns that is empty."""
    values = vars(component)
    return [Gap(column) for column in columns if values[column] is None]


def describes_release(component: Component) -> bool:
    """Whether the register has begun to say what this component would release."""
    if component.is_tank:
        telling = (component.fluid, component.tank_diameter_m, component.fill_height_m)
        return any(value is not None for value in telling)
    held = (component.fluid, component.stored_phase, component.component_mass_kg, component.inventory_mass_kg)
    return any(value is not None for value in held)


def model_gaps(component: Component) -> list[Gap]:
    """The gaps that keep the component's model, for a tank or for pressure equipment, from running."""
    return _tank_gaps(component) if component.is_tank else _release_gaps(component)


def cost_gaps(component: Component) -> list[Gap]:
    """The empty cost columns that bear on this release. Taking them for 0 would understate the total."""
    fluid = fluids()[process_fluid(component)]
    needed = ["production_cost_per_day"]
    if is_flammable(fluid):
        needed.append("equipment_cost_per_m2")
    if fluid.name != WATER or component.toxic:
        needed += ["population_per_m2", "injury_cost"]
    if leaves_spill(fluid, required(component.stored_phase), required(component.operating_temperature_c)):
        needed.append("cleanup_cost_per_m3")
    return missing(component, needed)


def has_costs(component: Component) -> bool:
    """Whether the register gives any of the cost columns."""
    return any(getattr(component, column) is not None for column in COST_COLUMNS)


def tank_fluid(component: Component) -> str:
    """The component's fluid under its name in the table of tank fluids."""
    fluid = required(component.fluid)
    return _AS_TANK_FLUID.get(fluid, fluid)


def process_fluid(component: Component) -> str:
    """The component's fluid under its name in the table of representative fluids."""
    fluid = required(component.fluid)
    return STEAM if (fluid, component.stored_phase) == (WATER, "gas") else _AS_PROCESS_FLUID.get(fluid, fluid)


def _release_gaps(component: Component) -> list[Gap]:
    gaps = missing(component, RELEASE_COLUMNS)
    if component.toxic not in (None, component.fluid):
        gaps += missing(component, ["toxic_mass_fraction"])
    pressure_kpag, inventory_kg = component.operating_pressure_kpag, component.inventory_mass_kg
    if pressure_kpag is not None and pressure_kpag < _LEAST_PRESSURE_KPAG:
        gaps.append(Gap("operating_pressure_kpag", "is not above 0, even with the liquid head"))
    if inventory_kg is not None and inventory_kg < _LEAST_MASS_KG:
        gaps.append(Gap("inventory_mass_kg", "is not above 0"))
    return gaps + _fluid_gaps(component) if component.fluid else gaps


def _fluid_gaps(component: Component) -> list[Gap]:
    fluid = fluids()[process_fluid(component)]
    if not has_area_model(fluid):
        return [Gap("fluid", f"is {fluid.name}, for which Level 1 has no area model")]
    gaps = []
    temperature_c, fraction = component.operating_temperature_c, component.toxic_mass_fraction
    needs_k = component.stored_phase == "gas" and component.heat_capacity_ratio is None
    if needs_k and temperature_c is not None and heat_capacity_ratio(fluid, temperature_c) is None:
        at = quantities.stated(temperature_c, "°C")
        reason = f"is missing, and the table has none for {fluid.name} as a gas at {at}"
        gaps.append(Gap("heat_capacity_ratio", reason))
    only_harm = fluid.name == "HF" and component.toxic in (None, "HF")
    if only_harm and fraction is not None and fraction < _LEAST_TOXIC_FRACTION:
        gaps.append(Gap("toxic_mass_fraction", "is 0, which would make HF harmless"))
    return gaps


def _tank_gaps(component: Component) -> list[Gap]:
    needless = {
        "on_site_fraction": component.leaves_dike_fraction == 0,
        "off_site_fraction": component.leaves_dike_fraction == 0 or component.on_site_fraction == 1,
    }
    gaps = missing(component, [column for column in TANK_COLUMNS if not needless.get(column)])
    if component.is_tank_course:
        return gaps + missing(
            component, ["course"] if component.course == 1 else ["course", "course_height_m"]
        )
    gaps += missing(component, ["fluid", "soil", "groundwater_depth_m"])
    if component.fluid and tank_fluid(component) not in tank_fluids():
        gaps.append(Gap("fluid", f"is {component.fluid}, and a tank takes one of {', '.join(tank_fluids())}"))
    return gaps


def required(value: T | None) -> T:
    """The value of a column that `model_gaps` has found to be filled."""
    if value is None:
        raise ValueError("the consequence model was run on a component that lacks one of its inputs")
    return value
