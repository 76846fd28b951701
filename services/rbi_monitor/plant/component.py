"""The rows of the register and of the CML list, in SI units.

The bounds here are the one statement of what a column may hold. They are far outside any real plant, and
are there to catch a wrong unit or a slipped key, and to keep every formula finite.
"""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, SkipValidation

from rbi_engine.design.grades import DesignCode
from rbi_engine.design.pressure import Shape
from rbi_monitor.plant.wall_design import NO_DESIGN, WallDesign

FROM_REGISTER = "register"
FROM_DEFAULTS = "[defaults]"
BUILT_IN = "built-in default"
DERIVED = "derived"

Level = Literal["low", "medium", "high"]
Susceptibility = Literal["none", "low", "medium", "high"]
AgainstAverage = Literal["below_average", "average", "above_average"]
SystemGrade = Literal["A", "B", "C"]

Thickness = Annotated[float, Field(ge=0.01, le=1000)]
Layer = Annotated[float, Field(ge=0, le=1000)]
Rate = Annotated[float, Field(ge=0, le=1000)]
Stress = Annotated[float, Field(ge=1, le=5000)]
Pressure = Annotated[float, Field(ge=-101.325, le=1e6)]
Mass = Annotated[float, Field(ge=0, le=1e10)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(ge=0, le=1e7)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
Positive = Annotated[float, Field(ge=1e-12, le=1e18)]
Height = Annotated[float, Field(ge=0.1, le=100)]
Diameter = Annotated[float, Field(ge=1, le=200_000)]
Size = Annotated[float, Field(ge=0.125, le=48)]
Temperature = Annotated[float, Field(ge=-270, le=1500)]
Lining = Literal[
    "strip_lined_resistant_alloy",
    "castable_refractory",
    "castable_refractory_severe",
    "glass_lined",
    "acid_brick",
    "fiberglass",
    "organic_low_quality",
    "organic_medium_quality",
    "organic_high_quality",
]

DESIGN_COLUMNS = (
    "design_code",
    "nps",
    "schedule",
    "outside_diameter_mm",
    "grade",
    "design_temperature_c",
    "bend_radius_diameters",
    "crown_radius_mm",
    "knuckle_radius_mm",
    "half_angle_deg",
    "mechanical_allowance_mm",
    "weld_strength_factor",
    "radiography",
    "flange_class",
    "structural_minimum_mm",
    "liquid_head_m",
    "specific_gravity",
)
"""The columns that serve only to derive a wall's dimensions, strength and minimum."""
TARGET_COLUMNS = ("area_risk_target_m2_y", "financial_risk_target_per_y", "pof_target_per_y", "df_target")
AUSTENITIC_MATERIALS = ("304_ss", "309_ss", "310_ss", "316_ss", "317_ss", "904L")


class Component(BaseModel):
    """One shell, head, pipe circuit, tank course or tank bottom. None stands for a value not given."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # Identity
    component: str
    former_names: str | None = None
    equipment: str | None = None
    unit: str | None = None
    component_type: str
    in_service: date

    # Wall
    nominal_thickness_mm: Thickness
    minimum_thickness_mm: Thickness
    corrosion_allowance_mm: Layer
    geometry: Shape = "cylinder"
    inside_diameter_mm: Diameter | None = None
    design_pressure_kpag: Pressure | None = None
    allowable_stress_mpa: Stress | None = None
    yield_strength_mpa: Stress | None = None
    tensile_strength_mpa: Stress | None = None
    joint_efficiency: Annotated[float, Field(ge=0.1, le=1)] = 1.0
    material: str = "carbon_steel"

    # Design
    design_code: DesignCode | None = None
    nps: Size | None = None
    schedule: str | None = None
    outside_diameter_mm: Diameter | None = None
    grade: str | None = None
    design_temperature_c: Temperature | None = None
    bend_radius_diameters: Annotated[float, Field(ge=0.5, le=100)] = 1.5
    crown_radius_mm: Diameter | None = None
    knuckle_radius_mm: Annotated[float, Field(ge=0.05, le=200_000)] | None = None
    half_angle_deg: Annotated[float, Field(ge=0, le=89)] | None = None
    mechanical_allowance_mm: Layer = 0.0
    weld_strength_factor: Annotated[float, Field(ge=0.1, le=1)] = 1.0
    radiography: str | None = None
    flange_class: Annotated[int, Field(ge=125, le=2500)] | None = None
    structural_minimum_mm: Thickness | None = None
    liquid_head_m: Annotated[float, Field(ge=0, le=500)] = 0.0
    specific_gravity: Annotated[float, Field(ge=0.05, le=20)] = 1.0
    piping_spec: str | None = None

    # Thinning
    thinning_method: Literal["reliability", "table"] = "reliability"
    wall_loss_basis: Literal["measured", "rate"] = "measured"
    rate_method: Literal["code", "statistical"] = "code"
    estimated_rate_mm_y: Rate | None = None
    rate_confidence: Level = "low"
    thinning_pattern: Literal["general", "local"] = "general"
    monitoring_factor: Annotated[float, Field(ge=1, le=100)] = 1.0
    injection_point: bool = False
    deadleg: bool = False
    cladding_thickness_mm: Layer | None = None
    cladding_rate_mm_y: Rate | None = None

    # External corrosion
    external_environment: Literal["marine", "temperate", "arid", "severe"] | None = None
    water_trap: bool = False
    coating_quality: Literal["poor", "medium", "high"] = "poor"
    coating_date: date = Field(default_factory=lambda stated: stated.get("in_service"))
    insulation: str | None = None
    insulation_condition: AgainstAverage = "average"
    complexity: AgainstAverage = "average"
    chloride_free_insulation: bool = False
    cracks_found: bool = False

    # Cracking
    water_ph: Annotated[float, Field(ge=0, le=14)] | None = None
    h2s_in_water_ppm: Annotated[float, Field(ge=0, le=1e6)] | None = None
    cyanides: bool = False
    pwht: bool = False
    hardness_hb: Annotated[float, Field(ge=60, le=800)] | None = None
    steel_sulfur_percent: Annotated[float, Field(ge=0, le=1)] | None = None
    product_form: Literal["plate", "seamless"] = "plate"
    hic_monitoring: Literal["none", "process_variables", "hydrogen_probes", "both"] = "none"
    caustic_susceptibility: Susceptibility | None = None
    amine_susceptibility: Susceptibility | None = None
    ssc_susceptibility: Susceptibility | None = None
    hic_susceptibility: Susceptibility | None = None
    acscc_susceptibility: Susceptibility | None = None
    pascc_susceptibility: Susceptibility | None = None
    clscc_susceptibility: Susceptibility | None = None
    hsc_hf_susceptibility: Susceptibility | None = None
    hic_hf_susceptibility: Susceptibility | None = None

    # Lining
    lining: Lining | None = None
    lining_date: date | None = None
    lining_condition: Literal["good", "average", "poor"] = "good"
    lining_monitoring: bool = False

    # High-temperature hydrogen attack
    hydrogen_kpa: Annotated[float, Field(ge=0, le=1e6)] | None = None
    htha_temperature_c: Temperature | None = None
    htha_steel: Literal["carbon", "cr_mo"] | None = None
    htha_limit_c: Temperature | None = None
    htha_damage: bool = False

    # Brittle fracture
    coldest_c: Temperature | None = None
    brittle_steel: Literal["carbon", "low_alloy"] | None = None
    toughness_curve: Literal["A", "B", "C", "D"] = "A"
    proven_service: bool = False
    temper_shift_c: Annotated[float, Field(ge=0, le=500)] | None = None
    embrittlement_885: bool = False
    sigma_percent: Annotated[float, Field(ge=0, le=100)] | None = None

    # Fatigue of piping
    fatigue_failures: Annotated[int, Field(ge=0, le=1000)] | None = None
    shaking: Literal["minor", "moderate", "severe"] | None = None
    shaking_weeks: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    cyclic_source: Literal["reciprocating", "relief_chatter", "letdown_valve", "none"] | None = None
    fatigue_remedy: Literal["analysis", "experience", "none"] = "none"
    fittings: Annotated[int, Field(ge=0, le=1000)] | None = None
    poor_supports: bool = False
    branch_joint: Literal["threaded", "saddle_in", "tee", "sweepolet"] = "threaded"
    smallest_branch_nps: Size | None = None

    # Given by the engineer
    lining_df: Factor | None = None
    htha_df: Factor | None = None
    brittle_df: Factor | None = None
    fatigue_df: Factor | None = None
    consequence_area_m2: Amount | None = None
    financial_consequence: Amount | None = None

    # Release
    fluid: str | None = None
    stored_phase: Literal["gas", "liquid"] | None = None
    operating_pressure_kpag: Pressure | None = None
    operating_temperature_c: Temperature | None = None
    heat_capacity_ratio: Annotated[float, Field(ge=1.001, le=3)] | None = None
    component_mass_kg: Mass | None = None
    inventory_mass_kg: Mass | None = None
    detection: SystemGrade = "C"
    isolation: SystemGrade = "C"
    mitigation: Literal["none", "blowdown", "deluge", "foam", "monitors"] = "none"
    toxic: str | None = None
    toxic_mass_fraction: Fraction | None = None

    # Money
    equipment_cost_per_m2: Amount | None = None
    production_cost_per_day: Amount | None = None
    population_per_m2: Annotated[float, Field(ge=0, le=10)] | None = None
    injury_cost: Amount | None = None
    cleanup_cost_per_m3: Amount | None = None
    cost_index: Annotated[float, Field(ge=0.01, le=1e6)] = 1.0

    # Atmospheric tanks
    tank_diameter_m: Annotated[float, Field(ge=0.3, le=200)] | None = None
    fill_height_m: Height | None = None
    course: Annotated[int, Field(ge=1, le=50)] | None = None
    course_height_m: Height | None = None
    soil: str | None = None
    release_barrier: bool = False
    groundwater_depth_m: Annotated[float, Field(ge=0, le=5000)] | None = None
    environmental_sensitivity: Level | None = None
    leaves_dike_fraction: Fraction | None = None
    on_site_fraction: Fraction | None = None
    off_site_fraction: Fraction | None = None
    welded: bool = True
    api653_maintained: bool = True
    settlement: Literal["meets", "exceeds", "not_evaluated", "concrete"] = "meets"

    # Targets
    management_score: Annotated[float, Field(ge=0, le=1000)] = 500.0
    management_factor: Annotated[float, Field(ge=0.01, le=100)] | None = None
    area_risk_target_m2_y: Positive | None = None
    financial_risk_target_per_y: Positive | None = None
    pof_target_per_y: Annotated[float, Field(ge=1e-12, le=1)] | None = None
    df_target: Positive | None = None
    plan_horizon_years: Annotated[float, Field(ge=0.1, le=100)] = 10.0
    piping_class: Annotated[int, Field(ge=1, le=3)] = 1
    next_inspection: date | None = None
    inspection_cost: Positive | None = None

    origins: SkipValidation[Mapping[str, str]] = Field(default_factory=dict, repr=False)
    """For each field that is not None: FROM_REGISTER, FROM_DEFAULTS, BUILT_IN or DERIVED."""
    design: SkipValidation[InstanceOf[WallDesign]] = Field(
        default_factory=lambda: NO_DESIGN, repr=False, exclude=True
    )

    def __hash__(self) -> int:
        return hash(self.component)

    @property
    def is_piping(self) -> bool:
        return self.component_type.startswith("PIPE")

    @property
    def is_tank_bottom(self) -> bool:
        return self.component_type == "TANKBOTTOM"

    @property
    def is_tank_course(self) -> bool:
        return self.component_type == "COURSE"

    @property
    def is_tank(self) -> bool:
        return self.is_tank_bottom or self.is_tank_course

    @property
    def is_austenitic(self) -> bool:
        return self.material in AUSTENITIC_MATERIALS

    @property
    def has_target(self) -> bool:
        return any(getattr(self, column) for column in TARGET_COLUMNS)

    @property
    def steel_in_hydrogen(self) -> str | None:
        """`htha_steel`, or else what the material says. None for austenitic steel, which is not attacked."""
        if self.htha_steel or self.is_austenitic:
            return self.htha_steel
        return "cr_mo" if "Cr-" in self.material else "carbon"

    @property
    def steel_in_cold(self) -> str | None:
        """`brittle_steel`, or else what the material says. None for austenitic steel, which stays tough."""
        if self.brittle_steel or self.is_austenitic:
            return self.brittle_steel
        return "low_alloy" if "Cr-" in self.material else "carbon"

    def susceptibility(self, mechanism: str) -> Susceptibility | None:
        """The register's susceptibility to a cracking mechanism, or None if it states none."""
        stated: Susceptibility | None = getattr(self, f"{mechanism}_susceptibility")
        return stated


class Cml(BaseModel):
    """A listed condition monitoring location. A thickness that is None is the component's."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    component: str
    cml: str
    sensor: str | None = None
    description: str | None = None
    """Where it is, for the technician who has to find it."""
    former_names: str | None = None
    nominal_thickness_mm: Thickness | None = None
    minimum_thickness_mm: Thickness | None = None
    nps: Size | None = None
    schedule: str | None = None
    geometry: Shape | None = None
    temperature_compensation: Literal["standard", "none"] = "standard"

    design: SkipValidation[InstanceOf[WallDesign] | None] = Field(None, repr=False, exclude=True)
    """None unless its size or shape is not the component's."""
