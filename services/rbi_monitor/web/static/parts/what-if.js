// The form that tries changes on a component, with both forecasts on one chart. Nothing is stored.
import { componentPath, request } from "../api.js";
import { Chart } from "../charts/chart.js";
import { whatIfChart } from "../charts/component.js";
import * as format from "../format.js";
import { html, useState } from "../ui.js";
import { Table } from "./common.js";
import { Field, Select } from "./dialog.js";

const { thickness, years } = format;

function Outcome({ outcome }) {
  const { key, label, unit, digits } = format.measureOf(outcome.after);
  const figures = [
    ["Thickness (mm)", (r) => thickness(r.thickness_mm)],
    ["Minimum (mm)", (r) => thickness(r.minimum_thickness_mm)],
    ["Remaining life (y)", (r) => years(r.remaining_life_years)],
    [unit ? `${label} (${unit})` : label, (r) => digits(r[key])],
    ["Share of target", (r) => format.share(r.target_ratio)],
    ["Target date", (r) => (r.target_ratio >= 1 ? "reached" : r.target_date)],
    ["Inspection due", (r) => r.inspection_due],
  ];
  const sides = (compared, when) => [
    [`As it is (${when})`, ([, show]) => show(compared.before), "num nowrap"],
    [`What if (${when})`, ([, show]) => html`<b>${show(compared.after) ?? format.NONE}</b>`, "num nowrap"],
  ];
  const { ahead } = outcome;
  const columns = [
    ["", ([name]) => html`<span class="nowrap">${format.titled(name)}</span>`],
    ...sides(outcome, "now"),
    ...(ahead ? sides(ahead, format.date(ahead.as_of)) : []),
  ];
  const chart = whatIfChart(outcome);
  return html`${outcome.warnings.map((text) => html`<p class="notice warn">${format.sentence(text)}.</p>`)}
    <div class="halves">
      <${Table} columns=${columns} rows=${figures} />
      <div><h3>${chart.title}</h3><${Chart} chart=${chart} /></div>
    </div>`;
}

/** The what-if of the component called `name`. */
export function WhatIf({ name, mechanisms }) {
  const [{ busy, error, outcome }, setState] = useState({});
  const pressure = format.plant.units === "us" ? "design_pressure_psig=220" : "design_pressure_kpag=1500";
  const example = `${pressure}; rate_confidence=high`;
  async function submit(event) {
    event.preventDefault();
    const { set, mechanism, grade, inspected, replace } = Object.fromEntries(new FormData(event.target));
    const inspect = inspected && `${mechanism}:${grade}:${inspected}`;
    setState({ busy: true });
    const asked = request(
      componentPath(name, "what-if", { set: set.split(";").map((s) => s.trim()), inspect, replace }),
    );
    setState(
      await asked.then(
        (answer) => ({ outcome: answer }),
        (failure) => ({ error: failure.message }),
      ),
    );
  }
  return html`<div class="what-if">
    <form onSubmit=${submit}>
      <${Field} label="Register values"><input name="set" placeholder=${example} /><//>
      <${Field} label="Inspect on"><input name="inspected" type="date" /><//>
      <${Field} label="For"><${Select} name="mechanism" options=${mechanisms.map((m) => [m, format.mechanism(m)])} /><//>
      <${Field} label="To grade"><${Select} name="grade" options=${[..."ABCD"].map((grade) => [grade, grade])} /><//>
      <${Field} label="Replace on"><input name="replace" type="date" /><//>
      <button class="primary" disabled=${busy}>Try it</button>
    </form>
    <p class="muted">Nothing is stored. An inspection is taken to confirm the forecast, and to find no cracks.</p>
    ${error && html`<p class="notice bad" role="alert">${error}</p>`}
    ${outcome && html`<${Outcome} outcome=${outcome} />`}
  </div>`;
}
