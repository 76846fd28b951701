"""A notebook's tour of the Python API. Jupyter and VS Code take each `# %%` as a cell; it also runs as it is.

It needs pandas and matplotlib, and the made-up plant of `rbi init my-plant` in the current folder.
"""

# %% The plant, worst first
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from rbi_monitor import Study, to_records

study = Study.open("my-plant").as_of("2026-06-01")
ranking = pd.DataFrame(to_records(study.assess()))
print(ranking[["component", "thickness_mm", "rate_mm_y", "area_risk_m2_y", "inspection_due"]])

# %% A simulated sensor on the drum, whose wall begins to corrode ten times faster in March
times = pd.date_range("2025-06-01", "2026-06-01", freq="12h", tz="UTC")
years = np.arange(len(times)) / 730.5
wall_mm = 18.9 - 0.08 * years - 0.72 * np.maximum(years - 0.75, 0)
noise_mm = np.random.default_rng(1).normal(0, 0.01, len(times))
sensor = pd.DataFrame(
    {"component": "V-101 shell", "cml": "S1", "time": times, "thickness_mm": wall_mm + noise_mm}
)

monitored = study.with_readings(sensor.to_dict("records"))
rates = pd.DataFrame(to_records(monitored.rates("V-101 shell")))
print("The increase was noticed on", rates[rates.rate_increase].time.iloc[0][:10])

# %% What that does to the plan
for name, case in (("Surveys alone", study), ("With the sensor", monitored)):
    item = next(item for item in case.plan() if item.component == "V-101 shell")
    print(f"{name}: due {item.inspection_due}. {item.advice}")

# %% The risk over time
trajectory = monitored.trajectory("V-101 shell")
axes = plt.gca()
for name in ("history", "forecast", "static"):
    points = pd.DataFrame(to_records(getattr(trajectory, name)))
    axes.semilogy(points.time, points.target_ratio, label=name)
axes.axhline(1, color="black", label="target")
axes.set(ylabel="risk over its target", title="V-101 shell, simulated")
axes.legend()
plt.savefig("risk.png")
