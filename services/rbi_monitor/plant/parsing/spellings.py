"""Other words that people use for columns and for their values.

Each entry is a name and its other spellings, parted by commas. Case, spaces and punctuation never count, so
a spelling that differs only in those is not listed.
"""

from collections.abc import Mapping

Spellings = Mapping[str, str]

COMPONENT_HEADERS = (
    "component name, component id, component tag, component no, component number, name, tag, tag no, "
    "tag number, asset, asset id, circuit"
)
CML_HEADERS = (
    "cml id, cml no, cml name, cml number, tml, tml id, tml no, location, point, measurement point, "
    "test point"
)
SENSOR_HEADERS = "sensor id, sensor name, sensor serial, device, device id"
POSITION_HEADERS = "angle, clock position"

WALL_HEADERS: Spellings = {
    "nominal_thickness_mm": "nominal, tnom, nom thickness, nom thk, nominal thk, nominal wall, nominal wt, "
    "nominal wall thickness, original thickness",
    "minimum_thickness_mm": "minimum, tmin, min thickness, min thk, minimum wall, minimum wall thickness, "
    "required thickness, minimum required thickness, min required thickness, retirement thickness",
}
REGISTER_HEADERS: Spellings = {
    **WALL_HEADERS,
    "component": COMPONENT_HEADERS,
    "equipment": "equipment id, equipment tag, equipment name, equipment no",
    "unit": "process unit, plant unit",
    "component_type": "type, equipment type",
    "in_service": "in service date, in service since, date in service, service date, service start, "
    "installed, install date, installation date, commissioned, commissioning date",
    "corrosion_allowance_mm": "ca, allowance, corr allowance",
    "inside_diameter_mm": "id, internal diameter, inner diameter, inside dia, bore",
    "design_pressure_kpag": "design press",
    "allowable_stress_mpa": "allowable",
    "yield_strength_mpa": "yield, yield stress, smys",
    "tensile_strength_mpa": "tensile, uts, smts, ultimate tensile strength",
    "joint_efficiency": "weld joint efficiency, weld efficiency, joint factor",
    "material": "material of construction",
    "estimated_rate_mm_y": "estimated corrosion rate, corrosion rate, est rate",
    "insulation": "insulation type, insulated",
    "water_ph": "ph",
    "steel_sulfur_percent": "steel sulphur, sulfur in steel, sulphur in steel",
    "pwht": "post weld heat treatment, stress relieved",
    "financial_consequence": "consequence cost",
    "fluid": "representative fluid",
    "stored_phase": "phase, fluid phase",
    "operating_pressure_kpag": "op pressure, operating press",
    "operating_temperature_c": "operating temp, op temp, op temperature",
    "population_per_m2": "population density",
    "leaves_dike_fraction": "leaves dyke fraction, leaves bund fraction",
    "release_barrier": "rpb, release prevention barrier",
    "soil": "soil type",
    "piping_class": "pipe class",
    "next_inspection": "next inspection date, planned inspection",
}

_SIZE_UNITS = ("", " in", " inch", " inches", " mm", " nps", " dn", " nb")
_SIZES = (
    "size",
    "nominal size",
    "nom size",
    "pipe size",
    "line size",
    "nominal pipe size",
    "nominal diameter",
    "nominal dia",
    "nom dia",
    "nominal bore",
    "nps",
    "dn",
    "nb",
)
_MINIMUMS = (
    "treq, t req, t required, mawt, min wall, min wt, min wall thickness, min wall thk, required thk, "
    "req thk, min req thk, min reqd thk, min required thk, min req thickness, min allowable thickness, "
    "minimum allowable thickness, retirement, retirement limit, retirement thk, retiral thickness, "
    "renewal thickness"
)

LIST_HEADERS: Spellings = {
    "component": "line no, line number, line, line id, line tag, line name, line designation, line ref, "
    "piping circuit, circuit no, circuit id, circuit number",
    "equipment": "equipment number, equip no, equip tag",
    "unit": "unit no, unit number, unit name",
    "component_type": "equip type, vessel type",
    "in_service": "year, year built, built, year installed, install year, installation year, "
    "year in service, in service year, date installed, date built, year of construction, construction year, "
    "start up, startup date, year commissioned, commissioning year",
    "nps": ", ".join(size + unit for size in _SIZES for unit in _SIZE_UNITS),
    "schedule": "sch, sched, pipe schedule, pipe sch, sch no, schedule no, sch thk, sch wt, sch wall, "
    "schedule thickness, schedule wall, wall schedule",
    "outside_diameter_mm": "od, outer diameter, external diameter, outside dia, shell od, pipe od",
    "inside_diameter_mm": "shell id, pipe id, vessel id",
    "nominal_thickness_mm": "wall, wall thickness, wall thk, wt, thickness, thk, shell thickness, shell thk, "
    "nom wall, nom wt, furnished thickness",
    "minimum_thickness_mm": _MINIMUMS,
    "corrosion_allowance_mm": "corr allow, corrosion allow, corr all",
    "material": "matl, mat l, pipe material, piping material, shell material, material spec, "
    "material specification, base material, metallurgy",
    "grade": "gr, material grade, steel grade, pipe grade, matl grade",
    "design_code": "code, construction code, design standard, code of construction",
    "design_pressure_kpag": "des press, des pressure, design pres, design p, dp, mawp, max design pressure, "
    "design pressure max, design conditions pressure, design conditions press, internal design pressure",
    "design_temperature_c": "design temp, des temp, design t, dt, max design temp, max design temperature, "
    "design temp max, design temperature max, design conditions temp, design conditions temperature",
    "operating_pressure_kpag": "oper press, oper pressure, op press, operating pres, "
    "operating conditions pressure, operating conditions press",
    "operating_temperature_c": "oper temp, oper temperature, operating conditions temp, "
    "operating conditions temperature",
    "joint_efficiency": "joint eff, je, weld joint factor, quality factor",
    "radiography": "rt, x ray, radiography extent, extent of radiography, degree of radiography, "
    "radiographic examination, radiographic testing, rt extent",
    "flange_class": "rating, flange rating, ansi class, ansi rating, asme class, pressure class, "
    "pressure rating",
    "piping_class": "class, api 570 class, api class, inspection class, service class",
    "piping_spec": "spec, pipe spec, line spec, piping specification, pipe specification, material class, "
    "line class",
    "specific_gravity": "sg, sp gr, relative density",
    "geometry": "shape",
    "hydrogen_kpa": "hydrogen, h2 partial pressure, hydrogen partial pressure",
    "sigma_percent": "sigma",
    "shaking": "shaking",
    "cracks_found": "cracks found",
    "insulation": "insul, insul type, insulation code",
    "course": "course no, course number, shell course",
    "fill_height_m": "max fill height, liquid height, design liquid level",
}
"""Headers of line lists and equipment lists. They are loose: one counts only if no other names its column."""
CML_LIST_HEADERS: Spellings = {
    "nps": LIST_HEADERS["nps"],
    "schedule": LIST_HEADERS["schedule"],
    "minimum_thickness_mm": _MINIMUMS,
    "geometry": "shape, fitting, fitting type",
}

BOOLEANS: Spellings = {
    "yes": "yes, y, true, t, 1, x, on, ja, oui, si",
    "no": "no, n, false, f, 0, off, none, nein, non",
}

_LEVELS: Spellings = {"low": "l", "medium": "m, med, moderate", "high": "h", "none": "no, not susceptible"}
_RATINGS: Spellings = {
    "below_average": "below, below avg",
    "average": "avg",
    "above_average": "above, above avg",
}
_CLASSES: Spellings = {"1": "class 1, i", "2": "class 2, ii", "3": "class 3, iii"}

VALUES: Mapping[str, Spellings] = {
    "component_type": {
        "COURSE": "tank course, shell course, tank shell",
        "TANKBOTTOM": "tank floor",
        "KODRUM": "knockout drum, knockout pot, ko pot",
        "PIPE": "piping, line, pipeline, piping circuit, circuit",
        "DRUM": "vessel, pressure vessel, separator, accumulator, receiver, horizontal vessel, "
        "vertical vessel",
        "HEXSS": "exchanger, heat exchanger, shell and tube, shell & tube, shell side, exchanger shell",
        "HEXTS": "tube side, channel, exchanger channel",
        "FINFAN": "air cooler, air cooled exchanger, fin fan cooler",
        "FILTER": "strainer",
        "PUMP1S": "pump, centrifugal pump",
        "COLBTM": "column bottom",
        "COLMID": "column middle, column, tower",
        "COLTOP": "column top",
    },
    "geometry": {
        "cylinder": "cylindrical, cyl, shell, pipe, straight, straight pipe",
        "elbow": "ell, bend, lr elbow, 90 elbow, elbow 90, 45 elbow, elbow 45",
        "torispherical": "torispherical head, f&d, f&d head, flanged and dished, dished head",
        "cone": "conical, conical section",
        "head": "ellipsoidal, elliptical, ellipsoidal head, elliptical head, 2:1 head",
        "sphere": "spherical, sph, hemispherical, hemispherical head",
    },
    "material": {
        "carbon_steel": "cs",
        **{f"{grade}_ss": f"{grade}, ss {grade}, {grade} stainless" for grade in ("405", "410")},
        **{
            f"{grade}_ss": f"{grade}, {grade}L, ss {grade}, ss {grade}L, {grade}L ss, {grade} stainless"
            for grade in ("304", "316")
        },
    },
    "thinning_method": {"reliability": "2016", "table": "2008"},
    "thinning_pattern": {"general": "uniform", "local": "localised, localized"},
    "external_environment": {"arid": "dry"},
    "coating_quality": {**_LEVELS, "poor": "low, none, no coating"},
    "insulation_condition": _RATINGS,
    "complexity": _RATINGS,
    "hic_monitoring": {
        "none": "no",
        "process_variables": "key process variables",
        "hydrogen_probes": "probes",
    },
    "fluid": {
        "C1-C2": "methane, ethane, ethylene, natural gas, fuel gas, lng",
        "C3-C4": "propane, butane, isobutane, lpg",
        "C5": "pentane",
        "C6-C8": "naphtha, heptane",
        "C9-C12": "kerosene",
        "H2": "hydrogen",
        "H2S": "hydrogen sulfide, hydrogen sulphide",
        "HF": "hydrogen fluoride",
        "CO": "carbon monoxide",
        "EG": "ethylene glycol",
        "EO": "ethylene oxide",
        "PO": "propylene oxide",
        "DEE": "diethyl ether",
        "Acid": "caustic",
        "gasoline": "petrol",
        "crude_oil": "crude",
    },
    "stored_phase": {"gas": "vapor, vapour, gaseous, vap, v, g", "liquid": "liq, l"},
    "lining": {"fiberglass": "fibreglass", "glass_lined": "glass"},
    "lining_condition": {"average": "avg, fair"},
    "htha_steel": {"carbon": "carbon steel, cs, c-0.5mo, c-1/2mo"},
    "brittle_steel": {"carbon": "carbon steel, cs", "low_alloy": "low alloy steel"},
    "cyclic_source": {"none": "no"},
    "fatigue_remedy": {"none": "no"},
    "branch_joint": {"threaded": "socket welded, saddle on", "tee": "weldolet"},
    "mitigation": {
        "none": "no",
        "deluge": "fire water deluge",
        "foam": "foam spray",
        "monitors": "fire monitors",
    },
    "toxic": {
        "H2S": "hydrogen sulfide, hydrogen sulphide",
        "HF": "hydrogen fluoride",
        "ammonia": "nh3",
        "chlorine": "cl2",
    },
    "soil": {"concrete_asphalt": "concrete, asphalt"},
    "piping_class": _CLASSES,
    "temperature_compensation": {"standard": BOOLEANS["yes"], "none": BOOLEANS["no"]},
}


def value_spellings(column: str) -> Spellings:
    """The aliases of a column's values. A column without its own gets those of low, medium and high."""
    return VALUES.get(column, _LEVELS)
