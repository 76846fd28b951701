// A component's findings, and the forms that settle one by recording events.
import { mayRecord } from "../api.js";
import { counted, date, dateOrTime } from "../format.js";
import { classes, html } from "../ui.js";
import { Panel } from "./common.js";
import { Field, FormDialog, openDialog, Select } from "./dialog.js";
import { EFFECTS, sendEvents } from "./events.js";

const LABELS = { void: "Void", confirm: "Confirm", replacement: "Record a replacement", join_names: "Join names" };
const REMEDY_EFFECTS = {
  void: "The ticked readings will no longer count, and stay on record.",
  confirm: "The ticked readings are taken to be true, and will count.",
  replacement: EFFECTS.replacement,
  join_names: "The readings and events of the old name pass to the new one.",
};

/** The flag beside a component's name in a list, if it has findings. */
export const FindingsFlag = ({ findings }) =>
  findings.length > 0 &&
  html` <span class=${findings.some((each) => each.may_be_worse) ? "flag nowrap" : "muted nowrap"}
    title=${findings.map((each) => each.text).join("\n")}>▲ ${counted(findings.length, "finding")}</span>`;

/**
 * The `cml` and `date` of the events that void or confirm some readings.
 * A suspect survey goes by its day, or the visit's other shots would take its place. Any other reading goes by
 * its exact time, so that a sensor's readings of that day and a visit's other shots stay.
 */
function scopesOf(readings, cmls) {
  const suspect = new Set(cmls.filter((each) => each.suspect_ms != null && !each.interval_days).map(({ cml }) => cml));
  const days = new Set(readings.map((each) => date(each.time_ms)));
  if (days.size === 1 && cmls.length > 1 && suspect.size === cmls.length && readings.length === cmls.length)
    return [{ date: [...days][0] }];
  return readings.map(({ cml, time_ms: ms }) => ({
    cml,
    date: suspect.has(cml) ? date(ms) : new Date(ms).toISOString(),
  }));
}

function ReadingsFields({ finding: { readings } }) {
  return html`<fieldset class="readings"><legend>${counted(readings.length, "reading")}</legend>
    ${readings.map(
      (each, index) =>
        html`<label><input type="checkbox" name=${`reading${index}`} defaultChecked /> CML ${each.cml}, ${dateOrTime(each.time_ms)}</label>`,
    )}
  </fieldset>`;
}

function ReplacementFields({ finding: { cml, readings } }) {
  const latest = date(readings[0].time_ms);
  const scopes = [...(cml ? [[cml, `Only the part at CML ${cml}`]] : []), ["", "The whole component"]];
  return html`
    <${Field} label="Replaced on" hint=${`At the latest on ${latest}, when the new wall was first read.`}>
      <input name="day" type="date" required max=${latest} defaultValue=${latest} />
    <//>
    <${Field} label="What was replaced"><${Select} name="cml" options=${scopes} /><//>`;
}

const NameFields = ({ finding }) => html`<${Field} label=${`CML ${finding.cml} is now called`}>
  <${Select} name="cml" required
    options=${[...(finding.new_names.length > 1 ? [["", "Choose…"]] : []), ...finding.new_names.map((name) => [name, name])]} />
<//>`;

function settle(result, finding, remedy, today) {
  const onReadings = {
    Fields: ReadingsFields,
    event: remedy,
    scopes(fields) {
      const chosen = finding.readings.filter((_, index) => fields[`reading${index}`]);
      if (!chosen.length) throw new Error("Choose at least one reading.");
      return scopesOf(chosen, result.cmls);
    },
  };
  const { Fields, event, scopes } = {
    void: onReadings,
    confirm: onReadings,
    replacement: { Fields: ReplacementFields, event: "replacement", scopes: ({ cml, day }) => [{ cml, date: day }] },
    join_names: {
      Fields: NameFields,
      event: "rename",
      scopes: ({ cml }) => [{ cml, former_name: finding.cml, date: today }],
    },
  }[remedy];
  const submit = ({ by, note, ...fields }) =>
    sendEvents(
      scopes(fields).map((scope) => ({ component: result.component, event, cml: null, note, ...scope })),
      by,
    );
  openDialog(html`<${FormDialog} title=${`${finding.title} on ${result.component}`} action=${LABELS[remedy]} onSubmit=${submit}>
    <p>${finding.text}</p>
    <p class="muted">${REMEDY_EFFECTS[remedy]} You can withdraw this under Events.</p>
    <${Fields} finding=${finding} />
  <//>`);
}

/** The panel of a component's findings, each with a button for each of its remedies. */
export const Findings = ({ result, today }) =>
  result.findings.length > 0 &&
  html`<${Panel} title="Findings to settle"><ul class="alerts findings">
    ${result.findings.map(
      (finding) => html`<li class=${classes({ finding: true, worse: finding.may_be_worse })}>
        <div class="what">
          <p><b>${finding.title}</b>${finding.may_be_worse && html` · <span class="flag">the wall may be worse than reported</span>`}</p>
          <p>${finding.text}</p>
        </div>
        ${
          mayRecord() &&
          html`<span class="buttons">${finding.remedies.map(
            (remedy) =>
              html`<button onClick=${() => settle(result, finding, remedy, today)}>${LABELS[remedy]}</button>`,
          )}</span>`
        }
      </li>`,
    )}
  </ul><//>`;
