// A component's events, and the forms that record and withdraw one.
import { change, mayRecord, path, refresh, request } from "../api.js";
import { dateOrTime, mechanism, named, sentence, titled } from "../format.js";
import { html, useState } from "../ui.js";
import { PagedTable, Panel } from "./common.js";
import { Field, FormDialog, openDialog, Select } from "./dialog.js";

/** What each kind of event in the form does. */
export const EFFECTS = {
  inspection: "Earns credit against one damage mechanism. Upload its thickness readings as well.",
  replacement: "The wall starts anew on this date, at the old part's rate until its own readings give one.",
  rerating: "New design conditions hold from this date on. A derived minimum follows them.",
  retirement: "The component is no longer ranked or planned, and its alerts are closed. Its history is kept.",
  void: "The readings of this day, or of this exact time, no longer count. They stay on record.",
  confirm: "A reading that was held as suspect, or that corrected another, is true and counts.",
  remount: "The sensor was moved or remounted, so a step in its readings is no loss of metal.",
  baseline:
    "The thickness on this date becomes the starting thickness. Earlier loss no longer raises the damage factor.",
};
const RATING = [
  ["design_pressure_kpag", "Design pressure (kPag)"],
  ["design_temperature_c", "Design temperature (°C)"],
];
const MINIMUM = ["minimum_thickness_mm", "Minimum thickness (mm)"];
const LIMITS = [MINIMUM, ["allowable_stress_mpa", "Allowable stress (MPa)"]];
const WALL = [
  ["nominal_thickness_mm", "New wall (mm)"],
  ["schedule", "Or its schedule"],
];
/** The rows of further fields for the events that may change the design. */
const NEW_VALUES = {
  replacement: [WALL, [["material", "Material or grade"]], RATING, LIMITS],
  rerating: [RATING, LIMITS],
};
/** The same for an event at one CML, which shares the rest of its design with its component. */
const NEW_VALUES_OF_A_CML = { replacement: [WALL, [MINIMUM]], rerating: [[MINIMUM]] };
const GRADES = {
  "": "Choose…",
  A: "A: highly effective",
  B: "B: usually effective",
  C: "C: fairly effective",
  D: "D: poorly effective",
  E: "E: ineffective",
};

/** Records events, refreshes the page and returns the service's receipt. */
export async function sendEvents(events, by) {
  const headers = { "Content-Type": "application/json" };
  const receipt = await request(path("events", { by }), { method: "POST", headers, body: JSON.stringify(events) });
  await refresh();
  return receipt;
}

function EventForm({ result, today, mechanisms }) {
  const [kind, setKind] = useState("inspection");
  const [cml, setCml] = useState("");
  const submit = ({ by, day, time, ...fields }) =>
    sendEvents([{ component: result.component, date: time ? `${day}T${time}` : day, ...fields }], by);
  const kinds = Object.keys(EFFECTS).map((name) => [name, sentence(name)]);
  return html`<${FormDialog} title=${`Record an event on ${result.component}`} action="Record" onSubmit=${submit}>
    <${Field} label="Event" hint=${EFFECTS[kind]}>
      <${Select} name="event" options=${kinds} onChange=${(event) => setKind(event.target.value)} />
    <//>
    <div class="row">
      <${Field} label="Date"><input name="day" type="date" required max=${today} /><//>
      <${Field} label="Time (optional)"><input name="time" type="time" step="1" /><//>
    </div>
    ${
      kind === "inspection"
        ? html`<div class="row" key="inspection">
          <${Field} label="Mechanism">
            <${Select} name="mechanism" options=${mechanisms.map((name) => [name, mechanism(name)])} />
          <//>
          <${Field} label="Effectiveness"><${Select} name="effectiveness" options=${GRADES} required /><//>
        </div>`
        : kind !== "retirement" &&
          html`<${Field} label="CML" key="cml">
          <${Select} name="cml" options=${[["", "The whole component"], ...result.cmls.map((each) => [each.cml, each.cml])]}
            value=${cml} onChange=${(event) => setCml(event.target.value)} />
        <//>`
    }
    ${(cml ? NEW_VALUES_OF_A_CML : NEW_VALUES)[kind]?.map(
      (row) => html`<div class="row" key=${row[0][0]}>
        ${row.map(([name, label]) => html`<${Field} label=${titled(label)}><input name=${named(name)[0]} placeholder="Unchanged" /><//>`)}
      </div>`,
    )}
  <//>`;
}

/** Opens the form that records an event on a component. */
export const recordEvent = (result, today, mechanisms) =>
  openDialog(html`<${EventForm} result=${result} today=${today} mechanisms=${mechanisms} />`);

/** Opens the form that defers the inspection of a plan item's component. */
export function deferInspection({ component, inspection_due: due }, today) {
  const submit = ({ by, ...fields }) => sendEvents([{ component, event: "deferral", ...fields }], by);
  openDialog(html`<${FormDialog} title=${`Defer the inspection of ${component}`} action="Defer" onSubmit=${submit}>
    <p>It is due on <b>${due}</b>, and that date stays on show. The deferral ends on its new date, or sooner if a wall
      reaches its minimum. Give the reason as the note.</p>
    <div class="row">
      <${Field} label="New date"><input name="deferred_to" type="date" required min=${due} /><//>
      <${Field} label="Approved on"><input name="date" type="date" required max=${today} defaultValue=${today} /><//>
    </div>
    <${Field} label="Approved by"><input name="approved_by" required maxlength="200" /><//>
  <//>`);
}

const when = ({ time }) => dateOrTime(time);
const what = (event) =>
  sentence(event.event) +
  (event.mechanism ? `: ${mechanism(event.mechanism)}, grade ${event.effectiveness}` : "") +
  (event.deferred_to ? ` to ${event.deferred_to}, approved by ${event.approved_by}` : "") +
  (event.former_name ? `: CML ${event.former_name} to ${event.cml}` : event.cml ? ` at CML ${event.cml}` : "") +
  (event.material ? `, in ${event.material}` : "") +
  Object.entries(event.changes)
    .map((change) => named(...change))
    .map(([column, value]) => `, ${column} ${typeof value === "number" ? Number(value.toPrecision(6)) : value}`)
    .join("");

function withdraw(event) {
  const submit = (fields) => change(`events/${event.id}/withdraw`, { component: event.component, ...fields });
  openDialog(html`<${FormDialog} title="Withdraw event" action="Withdraw" onSubmit=${submit}>
    <p><b>${what(event)}</b>, ${when(event)}, will no longer count.</p>
    <p class="muted">The event and its withdrawal both stay on record.</p>
  <//>`);
}

const COLUMNS = [
  ["Date", when, "nowrap"],
  ["Event", (event) => (event.withdrawn ? html`Withdrawn: <s>${what(event)}</s>` : what(event))],
  ["Note", (event) => event.note, "text"],
  ["By", (event) => (event.in_plant_folder ? html`<span class="muted">events file</span>` : event.recorded_by)],
  [
    "",
    (event) =>
      mayRecord() &&
      !event.in_plant_folder &&
      !event.withdrawn &&
      html`<button onClick=${() => withdraw(event)}>Withdraw</button>`,
  ],
];

/** The panel of a component's events, newest first. */
export const Events = ({ events }) => html`<${Panel} title="Events">
  <${PagedTable} size=${8} columns=${COLUMNS} empty="No inspection or other event is on record."
    rows=${[...events].sort((a, b) => Date.parse(b.time) - Date.parse(a.time))} />
<//>`;
