// A component's audit trail as a timeline, and what it said on a chosen date.
import { componentPath, usePoll } from "../api.js";
import * as format from "../format.js";
import { html, useState } from "../ui.js";
import { Facts, PagedTable, Panel, Waiting } from "./common.js";

const POLL_MS = 10_000;
const withUnit = (digits, unit) => (digits === format.NONE ? digits : `${digits} ${format.unitFor(unit)}`);

const shown = (f) => ({
  Thickness: withUnit(format.thickness(f.thickness_mm), "mm"),
  Minimum: withUnit(format.thickness(f.minimum_thickness_mm), "mm"),
  "Corrosion rate": withUnit(format.rate(f.rate_mm_y), "mm/y"),
  "Remaining life": withUnit(format.years(f.remaining_life_years), "y"),
  "Damage factor": format.number(f.df_total),
  "Risk level": f.assessed ? format.sentence(f.risk_level) : "Not assessed",
  "Share of target": format.share(f.target_ratio),
  "Inspection due": f.inspection_due ?? format.NONE,
  Findings: f.findings.map(format.sentence).join(", ") || format.NONE,
});

function moved({ before, after }) {
  if (!after) return "No longer assessed";
  const old = before && shown(before);
  const lines = Object.entries(shown(after))
    .filter(([label, text]) => text !== (old?.[label] ?? format.NONE))
    .map(
      ([label, text]) =>
        html`<div><span class="muted">${label}</span> ${old && `${old[label]} → `}<b>${text}</b></div>`,
    );
  return lines.length ? html`<div class="moved">${lines}</div>` : html`<span class="muted">Unchanged</span>`;
}

const why = ({ causes }) =>
  causes.map(({ text, by }) => html`<div>${text}${by && html` <span class="muted">by ${by}</span>`}</div>`);

/** The panel of a component's changes, newest first. */
export function AuditTrail({ name, today }) {
  const [on, setOn] = useState("");
  const poll = usePoll(componentPath(name, "history", { on }), POLL_MS);
  const trail = poll.data;
  const when = ({ time, component }) =>
    html`${format.dateTime(time)}${component !== name && html`<div class="muted">as ${component}</div>`}`;
  const columns = [
    ["When", when, "nowrap"],
    ["Why", why, "text"],
    ["Result", moved, "text"],
  ];
  const tools = html`<label>What did it say on${" "}
    <input type="date" max=${today} value=${on} onChange=${(event) => setOn(event.target.value)} />
  </label>`;
  return html`<${Panel} title="Audit trail" class="audit" tools=${tools}>
    ${trail?.on && trail.result && html`<${Facts} pairs=${Object.entries(shown(trail.result))} />`}
    ${
      trail
        ? html`<${PagedTable} size=${5} columns=${columns} rows=${[...trail.changes].reverse()}
          empty=${`Nothing had been recorded ${trail.on ? `by ${trail.on}` : "yet"}.`} />`
        : html`<${Waiting} poll=${poll} />`
    }
  <//>`;
}
