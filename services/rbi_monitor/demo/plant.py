"""The demo's register and events, dated back from the day on which it starts."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

from rbi_engine.units import DAYS_PER_YEAR
from rbi_monitor.sheets.cells import Cell
from rbi_monitor.sheets.write import to_csv

AGE_YEARS = 14
INSPECTED_YEARS_AGO = (7, 2)

Row = Mapping[str, Cell]


def _wall(name: str, unit: str, kind: str, bore_mm: float, nominal_mm: float, minimum_mm: float) -> Row:
    return {
        "component": name,
        "equipment": name.split()[0],
        "unit": unit,
        "component_type": kind,
        "inside_diameter_mm": bore_mm,
        "nominal_thickness_mm": nominal_mm,
        "minimum_thickness_mm": minimum_mm,
    }


def _holds(fluid: str, phase: str, kpag: float, celsius: float, own_kg: float, all_kg: float) -> Row:
    return {
        "fluid": fluid,
        "stored_phase": phase,
        "operating_pressure_kpag": kpag,
        "operating_temperature_c": celsius,
        "component_mass_kg": own_kg,
        "inventory_mass_kg": all_kg,
        "area_risk_target_m2_y": 1.0,
    }


def _tank(name: str, kind: str, nominal_mm: float, minimum_mm: float) -> Row:
    return {
        **_wall(name, "Tank farm", kind, 30_000, nominal_mm, minimum_mm),
        "fluid": "light_diesel",
        "tank_diameter_m": 30,
        "fill_height_m": 12,
        "environmental_sensitivity": "medium",
        "leaves_dike_fraction": 0.1,
        "on_site_fraction": 0.8,
        "off_site_fraction": 0.7,
        "production_cost_per_day": 8000,
    }


_SOUR: Row = {"toxic": "H2S", "toxic_mass_fraction": 0.03, "water_ph": 6.2, "h2s_in_water_ppm": 2500}
_STEEL: Row = {"hardness_hb": 190, "steel_sulfur_percent": 0.006, "pwht": "yes"}
_LAGGED: Row = {
    "external_environment": "temperate",
    "insulation": "mineral_wool",
    "coating_quality": "medium",
}

COMPONENTS: Sequence[Row] = [
    {
        **_wall("P-101 overhead line", "Crude", "PIPE-8", 206, 6.35, 3.2),
        **_holds("C3-C4", "gas", 1500, 118, 900, 20000),
    },
    {
        **_wall("P-104 transfer line", "Crude", "PIPE-12", 303, 12.7, 5.5),
        **_holds("C13-C16", "liquid", 700, 190, 2500, 9000),
    },
    {
        **_wall("P-110 naphtha line", "Crude", "PIPE-6", 154, 7.11, 3.0),
        **_holds("C6-C8", "liquid", 1100, 85, 600, 5000),
        **_LAGGED,
    },
    {
        **_wall("C-101 column top", "Crude", "COLTOP", 3600, 16, 9),
        **_holds("C5", "gas", 180, 125, 1500, 12000),
    },
    {
        **_wall("E-102 shell", "Crude", "HEXSS", 1100, 14, 8),
        **_holds("C9-C12", "liquid", 1400, 140, 1800, 8000),
    },
    {
        **_wall("V-201 sour gas drum", "Gas plant", "KODRUM", 1800, 24, 17),
        **_holds("C1-C2", "gas", 2300, 45, 500, 3000),
        **_SOUR,
        **_STEEL,
    },
    {
        **_wall("P-203 amine return", "Gas plant", "PIPE-4", 102, 6.02, 2.5),
        **_holds("C1-C2", "gas", 600, 60, 40, 400),
        "amine_susceptibility": "low",
    },
    {
        **_wall("V-301 LPG vessel", "Tank farm", "DRUM", 2900, 19.5, 14.5),
        **_holds("C3-C4", "liquid", 900, 25, 42000, 42000),
        "mitigation": "deluge",
    },
    {**_tank("T-401 course 1", "COURSE", 16, 11.5), "course": 1, "course_height_m": 2.4},
    {**_tank("T-401 bottom", "TANKBOTTOM", 8, 2.54), "soil": "sandy_clay", "groundwater_depth_m": 9},
    {
        **_wall("P-501 steam header", "Utilities", "PIPE-10", 255, 9.27, 4.0),
        **_holds("Steam", "gas", 1700, 210, 150, 2500),
        "piping_class": 3,
    },
]


def years_before(today: date, years: float) -> date:
    return today - timedelta(days=round(years * DAYS_PER_YEAR))


def write_plant(folder: Path, today: date) -> Path:
    folder.mkdir(parents=True)
    (folder / "plant.toml").write_bytes(files(__package__).joinpath("plant.toml").read_bytes())
    in_service = years_before(today, AGE_YEARS)
    _write_table(folder / "components.csv", [{**row, "in_service": in_service} for row in COMPONENTS])
    inspections: list[Row] = [
        {
            "component": row["component"],
            "date": years_before(today, years),
            "event": "inspection",
            "mechanism": mechanism,
            "effectiveness": "C",
        }
        for row in COMPONENTS
        for mechanism in ("thinning", *(["hic"] if "water_ph" in row else []))
        for years in INSPECTED_YEARS_AGO
    ]
    _write_table(folder / "events.csv", inspections)
    return folder


def _write_table(path: Path, rows: Sequence[Row]) -> None:
    header = list(dict.fromkeys(column for row in rows for column in row))
    path.write_text(
        to_csv(header, ([row.get(column) for column in header] for row in rows)), encoding="utf-8"
    )
