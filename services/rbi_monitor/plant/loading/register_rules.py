"""Validation across the columns of one component.

It finds values that the component's methods need but lack, and combinations that are impossible.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rbi_engine.design.grades import allowable_stress, grades
from rbi_engine.design.pipe_sizes import outside_diameters_mm, walls_mm
from rbi_monitor import quantities
from rbi_monitor.plant import consequence_gaps
from rbi_monitor.plant.component import BUILT_IN, FROM_DEFAULTS, FROM_REGISTER, Component
from rbi_monitor.plant.loading.radiography import EFFICIENCIES
from rbi_monitor.quantities import stress, thickness
from rbi_monitor.sheets.cells import quoted

_AMBIENT_C = 38.0
_SIZES_AGREE = 1.05
_NARROWEST_BORE = 0.5
"""As a share of the bare pipe's. A lining narrows the bore, but less than this."""


class Fault(NamedTuple):
    """An error or a warning about one column of a component. The loader adds the file and the line."""

    column: str
    reason: str
    is_warning: bool = False


def faults(component: Component) -> Iterator[Fault]:
    """Every error and warning that the rules find in a component."""
    for rule in (
        _size,
        _strength,
        _grade,
        _radiography,
        _weld_strength,
        _cladding,
        _external,
        _cracking,
        _htha,
        _brittle,
        _contents,
        _consequence,
    ):
        yield from rule(component)


def above_schedule(nominal_mm: float, nps: float | None, schedule: object) -> str | None:
    """The words for a given wall that is thicker than that of the pipe's size and schedule, if it is."""
    listed_mm = walls_mm(nps).get(schedule.partition("/")[0]) if nps and isinstance(schedule, str) else None
    if listed_mm is None or nominal_mm <= _SIZES_AGREE * listed_mm:
        return None
    return f"it is above the {thickness(listed_mm)} of NPS {nps:g} schedule {schedule}"


def _needed(component: Component, columns: Iterable[str], purpose: str) -> Iterator[Fault]:
    for gap in consequence_gaps.missing(component, columns):
        yield Fault(gap.column, f"a value is needed for {purpose}")


def _in_row(component: Component, column: str) -> bool:
    """Whether a value comes from the component's own row.

    A default may go unused where it does not apply, but an unused value in the row deserves a message.
    """
    return component.origins.get(column) == FROM_REGISTER


def _size(component: Component) -> Iterator[Fault]:
    """A given dimension beats that of the size, so one that flatters the pipe deserves a warning."""
    nps, nominal_mm = component.nps, component.nominal_thickness_mm
    if nps is None or component.origins["nominal_thickness_mm"] == BUILT_IN:
        return  # no size, or a row that is refused for want of a wall
    if reason := above_schedule(nominal_mm, nps, component.schedule):
        yield Fault("nominal_thickness_mm", f"{reason}, and is used instead", is_warning=True)
    outside_mm = outside_diameters_mm()[nps]
    for column, listed_mm, least_share in (
        ("outside_diameter_mm", outside_mm, 1 / _SIZES_AGREE),
        ("inside_diameter_mm", outside_mm - 2 * nominal_mm, _NARROWEST_BORE),
    ):
        if (getattr(component, column) or listed_mm) < least_share * listed_mm:
            reason = f"it is under the {thickness(listed_mm)} of NPS {nps:g}, and is used instead"
            yield Fault(column, reason, is_warning=True)
            return


def _radiography(component: Component) -> Iterator[Fault]:
    extent = component.radiography
    if extent is None or component.is_tank_bottom:
        return
    earned, efficiency = EFFICIENCIES.get(extent), component.joint_efficiency
    is_assumed = component.origins.get("joint_efficiency") == BUILT_IN
    advice = "so the joint efficiency stays 1, which may be too high: give joint_efficiency"
    if component.is_piping or component.is_tank:
        if is_assumed and earned and earned < 1:
            yield Fault("radiography", f"it is read only for vessels, {advice}", is_warning=True)
    elif earned is None:
        if is_assumed or (efficiency == 1 and not _in_row(component, "joint_efficiency")):
            reason = f"{quoted(extent)} is not full, spot or none, {advice}"
            yield Fault("radiography", reason, is_warning=True)
    elif efficiency > earned and _in_row(component, "radiography"):
        reason = f"{extent} gives a butt weld {earned:g}, but the joint_efficiency of {efficiency:g} is used"
        yield Fault("radiography", reason, is_warning=True)


def _weld_strength(component: Component) -> Iterator[Fault]:
    is_unused = component.weld_strength_factor < 1 and component.design_code != "b31_3"
    if is_unused and (component.is_piping or _in_row(component, "weld_strength_factor")):
        reason = "it has no effect, since only pipe under b31_3 uses it: lower joint_efficiency instead"
        yield Fault("weld_strength_factor", reason, is_warning=True)


def _strength(component: Component) -> Iterator[Fault]:
    yield_mpa, tensile_mpa = component.yield_strength_mpa, component.tensile_strength_mpa
    allowable_mpa = component.allowable_stress_mpa
    if yield_mpa and tensile_mpa and yield_mpa > tensile_mpa:
        yield Fault(
            "yield_strength_mpa",
            f"{_stress(yield_mpa)} is above the tensile strength of {_stress(tensile_mpa)}",
        )
    if allowable_mpa and tensile_mpa and allowable_mpa > tensile_mpa:
        yield Fault(
            "allowable_stress_mpa",
            f"{_stress(allowable_mpa)} is above the tensile strength of {_stress(tensile_mpa)}",
        )
    elif allowable_mpa and yield_mpa and allowable_mpa > yield_mpa:
        yield Fault(
            "allowable_stress_mpa", "it is above the yield strength, which no code allows", is_warning=True
        )

    if component.thinning_method == "reliability" and not component.is_tank_bottom:
        purpose = "the reliability method of thinning"
    elif component.external_environment and not component.is_austenitic:
        purpose = "external corrosion"
    else:
        return
    yield from _needed(component, ("yield_strength_mpa", "tensile_strength_mpa"), f"{purpose}, or else grade")
    if allowable_mpa is None and not (
        component.inside_diameter_mm and (component.design_pressure_kpag or 0) > 0
    ):
        reason = f"a value is needed for {purpose}, or else a design pressure above 0 and the inside diameter"
        yield Fault("allowable_stress_mpa", reason)


def _grade(component: Component) -> Iterator[Fault]:
    if component.grade is None:
        return
    if grades()[component.grade].austenitic != component.is_austenitic:
        yield Fault("material", f"{component.material} and the grade {component.grade} are different steels")
    code, temperature_c = component.design_code, component.design_temperature_c
    by_default = component.origins.get("allowable_stress_mpa") == FROM_DEFAULTS
    if by_default and code and code != "api653" and temperature_c is not None:
        listed = allowable_stress(component.grade, code, temperature_c)
        if listed and (component.allowable_stress_mpa or 0) > 1.02 * listed.mpa:
            reason = (
                f"it is above the table's {stress(listed.mpa)} for {component.grade}, and is used instead"
            )
            yield Fault("allowable_stress_mpa", reason, is_warning=True)


def _htha(component: Component) -> Iterator[Fault]:
    if component.htha_df is not None or component.htha_damage:
        return
    if component.hydrogen_kpa is None:
        if any(_in_row(component, column) for column in ("htha_temperature_c", "htha_steel", "htha_limit_c")):
            yield from _needed(component, ["hydrogen_kpa"], "hydrogen attack")
        return
    yield from _needed(component, ["htha_temperature_c"], "hydrogen attack")
    hottest_c, operating_c = component.htha_temperature_c, component.operating_temperature_c
    if hottest_c is not None and operating_c is not None and hottest_c < operating_c:
        reason = "it is under the operating temperature, so hydrogen attack is underrated"
        yield Fault("htha_temperature_c", reason, is_warning=True)
    if component.steel_in_hydrogen == "cr_mo":
        yield from _needed(
            component, ["htha_limit_c"], "hydrogen attack of Cr-Mo steel, from its API 941 curve"
        )


def _brittle(component: Component) -> Iterator[Fault]:
    if component.brittle_df is not None:
        return
    if component.coldest_c is not None:
        if component.steel_in_cold or component.temper_shift_c is not None:
            yield from _needed(component, ["yield_strength_mpa"], "brittle fracture")
    elif component.temper_shift_c is not None or component.embrittlement_885 or component.sigma_percent:
        yield from _needed(component, ["coldest_c"], "embrittlement")


def _cladding(component: Component) -> Iterator[Fault]:
    if component.cladding_thickness_mm and component.cladding_rate_mm_y is None:
        yield Fault(
            "cladding_rate_mm_y", "without it, the cladding is taken to protect nothing", is_warning=True
        )


def _external(component: Component) -> Iterator[Fault]:
    if component.external_environment:
        yield from _needed(component, ["operating_temperature_c"], "external corrosion")
    elif component.insulation and _in_row(component, "insulation"):
        yield Fault(
            "external_environment",
            "without it, corrosion under the insulation is not assessed",
            is_warning=True,
        )


def _cracking(component: Component) -> Iterator[Fault]:
    derives_ssc, derives_hic = component.ssc_susceptibility is None, component.hic_susceptibility is None
    if not (derives_ssc or derives_hic):
        return
    if component.water_ph is None:
        if component.h2s_in_water_ppm and _in_row(component, "h2s_in_water_ppm"):
            both = derives_ssc and derives_hic
            yield Fault(
                "water_ph",
                "a value is needed to derive cracking from the H2S in the water",
                is_warning=not both,
            )
        return
    yield from _needed(component, ["h2s_in_water_ppm"], "cracking in wet H2S, since water_ph is set")
    if derives_ssc:
        yield from _needed(
            component, ["hardness_hb"], "sulfide stress cracking, unless ssc_susceptibility is given"
        )
    if derives_hic and component.product_form == "plate":
        yield from _needed(
            component, ["steel_sulfur_percent"], "HIC in plate, unless hic_susceptibility is given"
        )


def _contents(component: Component) -> Iterator[Fault]:
    if component.is_tank:
        return
    own_kg, inventory_kg = component.component_mass_kg, component.inventory_mass_kg
    if own_kg and inventory_kg and own_kg > inventory_kg:
        reason = "it is less than the component's own mass, which it should include, and caps the release"
        yield Fault("inventory_mass_kg", reason, is_warning=True)
    design_kpag, operating_kpag = component.design_pressure_kpag, component.operating_pressure_kpag
    if design_kpag is not None and operating_kpag is not None and operating_kpag > max(design_kpag, 0):
        yield Fault("operating_pressure_kpag", "it is above the design pressure", is_warning=True)
    design_c, operating_c = component.design_temperature_c, component.operating_temperature_c
    # A cold line's design temperature is its lowest, and its stress is that of the table's first row.
    if design_c is not None and operating_c is not None and operating_c > max(design_c, _AMBIENT_C):
        reason = "it is above the design temperature, which sets the allowable stress"
        yield Fault("operating_temperature_c", reason, is_warning=True)
    fraction = component.toxic_mass_fraction
    if component.fluid in consequence_gaps.TOXIC_FLUIDS:
        diluted = component.toxic in (None, component.fluid) and fraction is not None and fraction < 1
        if diluted and component.origins.get("toxic_mass_fraction") == FROM_DEFAULTS:
            yield Fault(
                "toxic_mass_fraction",
                f"only this share of the {component.fluid} counts as toxic",
                is_warning=True,
            )
    elif fraction and component.toxic is None and _in_row(component, "toxic_mass_fraction"):
        yield Fault("toxic", "a value is needed, since toxic_mass_fraction is set")


def _consequence(component: Component) -> Iterator[Fault]:
    has_area = component.consequence_area_m2 is not None
    has_money = component.financial_consequence is not None
    described = consequence_gaps.describes_release(component)
    gaps = consequence_gaps.model_gaps(component) if described else []
    if gaps and not (has_area or has_money) and component.design_code:
        # A line list names the fluid, and a tank's minimum needs its size, with no thought of a release.
        reason = f"the risk is unknown until this is given or can be computed: {', '.join(map(str, gaps))}"
        yield Fault(
            "financial_consequence" if component.is_tank else "consequence_area_m2", reason, is_warning=True
        )
        return
    if gaps and not (has_area or has_money):
        alternatives = (
            "financial_consequence" if component.is_tank else "consequence_area_m2 or financial_consequence"
        )
        for column, reason in gaps:
            yield Fault(
                column, f"it {reason}, so the consequence cannot be computed: mend it, or give {alternatives}"
            )
        return
    if described and not gaps:
        has_area |= not component.is_tank
        if not component.is_tank and not has_money and consequence_gaps.has_costs(component):
            gaps = consequence_gaps.cost_gaps(component)
        has_money |= component.is_tank or (consequence_gaps.has_costs(component) and not gaps)
    if not has_money and consequence_gaps.has_costs(component):
        for column, reason in gaps:
            hint = "; a cost that does not arise is 0" if column in consequence_gaps.COST_COLUMNS else ""
            yield Fault(column, f"it {reason}, so there is no financial consequence{hint}", is_warning=True)
    if not (has_area or has_money):
        yield Fault(
            "consequence_area_m2",
            "no consequence is given and no fluid, so the risk is unknown",
            is_warning=True,
        )
    for column in ("consequence_area_m2", "financial_consequence"):
        if getattr(component, column) == 0:
            yield Fault(column, "a consequence of 0 makes the risk 0, however thin the wall", is_warning=True)
    yield from _targets(component, has_area, has_money)


def _targets(component: Component, has_area: bool, has_money: bool) -> Iterator[Fault]:
    """A target on a measure that the component lacks would never be reached, which looks safe."""
    area, money = component.area_risk_target_m2_y, component.financial_risk_target_per_y
    guarded = (
        (area and has_area) or (money and has_money) or component.pof_target_per_y or component.df_target
    )
    for column, measure, unchecked in (
        ("area_risk_target_m2_y", "consequence area", area and not has_area),
        ("financial_risk_target_per_y", "financial consequence", money and not has_money),
    ):
        if unchecked and (_in_row(component, column) or not (guarded and component.is_tank)):
            yield Fault(
                column, f"this target is not checked, since the component has no {measure}", is_warning=True
            )


def _stress(value_mpa: float) -> str:
    return quantities.stated(value_mpa, "MPa")
