"""Run by the peer's own Python: api581-engine's thinning damage factor for each row of a JSON file."""

import json
import sys
import time
from pathlib import Path

from api581.thinning import UncladThinning, unclad


def request_of(start_mm, rate_mm_y, years, pressure_kpag, diameter_mm, a, b, c, d):
    start = {"starting_thickness_m": start_mm / 1000}
    load = {"differential_pressure_pa": pressure_kpag * 1000, "diameter_m": diameter_mm / 1000}
    counts = {f"inspections_{grade}": int(count) for grade, count in zip("abcd", (a, b, c, d), strict=True)}
    return UncladThinning(
        wall={**start, "corrosion_rate_m_year": rate_mm_y / 1000, "elapsed_years": years},
        strength={**start, **load, "flow_stress_pa": float(sys.argv[2]) * 1e6, "shape": "cylinder"},
        inspections={"confidence": "low", **counts},
        injection_point_factor=1,
        deadleg_factor=1,
        online_monitoring_factor=1,
    )


if __name__ == "__main__":
    rows = json.loads(Path(sys.argv[1]).read_text())
    started = time.perf_counter()
    factors = [unclad(request_of(*row))["thinning_damage_factor"] for row in rows]
    json.dump({"seconds": time.perf_counter() - started, "factors": factors}, sys.stdout)
