// Small pieces that several views use. Each state has a word and a shape as well as a colour.
import { count, NONE, sentence, share, titled } from "../format.js";
import { componentLink } from "../router.js";
import { classes, html, useState } from "../ui.js";
import { Select } from "./dialog.js";

const LEVEL_MARKS = { low: "○", medium: "◆", "medium-high": "▲", high: "■" };
const SEVERITY_MARKS = { critical: "■", warning: "▲", notice: "●" };

/** The badge of a risk level, or of the reason why there is none. */
export function Level({ level, assessed = true }) {
  if (level)
    return html`<span class="badge ${level}"><i aria-hidden="true">${LEVEL_MARKS[level]}</i> ${sentence(level)}</span>`;
  return html`<span class="badge unknown">? ${assessed ? "No consequence" : "Not assessed"}</span>`;
}

/** The badge of an alert's severity. */
export const Severity = ({ severity }) =>
  html`<span class="badge ${severity}"><i aria-hidden="true">${SEVERITY_MARKS[severity]}</i> ${sentence(severity)}</span>`;

/** A component's name, linked to its view. */
export const ComponentLink = ({ name }) => html`<a class="name" href=${componentLink(name)}>${name}</a>`;

/** A bar and figure for the ratio of a risk to its target. */
export function TargetShare({ ratio }) {
  if (ratio == null) return NONE;
  return html`<span class=${classes({ share: true, over: ratio >= 1 })}>
    <span class="bar"><span style=${{ width: `${100 * Math.min(ratio, 1)}%` }}></span></span>
    <span>${share(ratio)}</span>
  </span>`;
}

/** A due date, flagged if it is today or past. A deferral in force is shown under it, and never in its place. */
export function Due({ day, today, deferral }) {
  if (deferral?.state === "in_force")
    return html`${day}<br /><small class="flag" title=${deferral.text}>deferred to ${deferral.holds_until}</small>`;
  return day && day <= today
    ? html`<span class="flag">${day} ${day < today ? "overdue" : "today"}</span>`
    : (day ?? NONE);
}

/** A line under a due date, if the external visual inspection of a result or plan item is overdue. */
export const VisualOverdue = ({ of: { external_visual_due: day }, today }) =>
  day && day < today && html`<br /><small class="flag">visual ${day} overdue</small>`;

/** A titled section of a view, with optional controls in its header. */
export const Panel = ({ title, tools, class: kind = "", children }) =>
  html`<section class="panel ${kind}" aria-label=${typeof title === "string" ? title : null}>
    <header><h2>${title}</h2>${tools && html`<div class="tools">${tools}</div>`}</header>
    ${children}
  </section>`;

/** A collapsible panel. Its content is rendered, and so fetched, only while it is open. */
export function CollapsiblePanel({ title, children }) {
  const [open, setOpen] = useState(false);
  return html`<details class="panel" ontoggle=${(event) => setOpen(event.target.open)}>
    <summary><h2>${title}</h2></summary>
    ${open && children}
  </details>`;
}

/** A message in place of missing content. */
export const Empty = ({ children }) => html`<p class="empty">${children}</p>`;
/** The placeholder for a poll with no data yet: "Loading…", or its error. */
export const Waiting = ({ poll }) => html`<${Empty}>${poll.error ? sentence(poll.error.message) : "Loading…"}<//>`;

/**
 * A table whose columns are `[heading, cell(row), class]`. A unit in brackets at a heading's end is set lighter,
 * and is written in SI: the plant's own takes its place. On a phone each row is a card, and each cell has its heading.
 */
export function Table({ columns, rows, rowKey, rowClass, empty = "None." }) {
  if (!rows.length) return html`<${Empty}>${empty}<//>`;
  const headings = columns.map(([text]) => titled(text));
  const heading = (text) =>
    text.split(/ (?=\(.*\)$)/).map((part, index) => (index ? html` <small>${part}</small>` : part));
  return html`<div class="scroll"><table>
    <thead><tr>${columns.map(
      ([, , kind], at) => html`<th scope="col" class=${kind}>${heading(headings[at])}</th>`,
    )}</tr></thead>
    <tbody>
      ${rows.map(
        (row, index) => html`<tr key=${rowKey ? row[rowKey] : index} class=${rowClass?.(row)}>
        ${columns.map(([, cell, kind], at) => html`<td class=${kind} data-heading=${headings[at]}>${cell(row) ?? NONE}</td>`)}
      </tr>`,
      )}
    </tbody>
  </table></div>`;
}

/** The Previous and Next buttons of a list that is longer than one page. */
export function Pager({ offset, size, total, onChange }) {
  if (!offset && total <= size) return null;
  return html`<div class="pager">
    <span>${count(Math.min(offset + 1, total))}–${count(Math.min(offset + size, total))} of ${count(total)}</span>
    <button disabled=${!offset} onClick=${() => onChange(Math.max(Math.min(offset, total) - size, 0))}>Previous</button>
    <button disabled=${offset + size >= total} onClick=${() => onChange(offset + size)}>Next</button>
  </div>`;
}

/** A table that is paged in the browser, for rows that have all been fetched. */
export function PagedTable({ rows, size = 20, ...rest }) {
  const [wanted, setOffset] = useState(0);
  const offset = wanted < rows.length ? wanted : 0;
  return html`<${Table} rows=${rows.slice(offset, offset + size)} ...${rest} />
    <${Pager} offset=${offset} size=${size} total=${rows.length} onChange=${setOffset} />`;
}

/** The controls that narrow a list by unit and by words. `onChange` gets the query's changes. */
export const UnitAndSearch = ({ query: { unit = "", search = "" }, units, onChange, hint = "Search by name" }) => html`
  ${
    (units.length > 1 || unit) &&
    html`<${Select} aria-label="Unit" value=${unit} options=${[["", "All units"], ...units.map((name) => [name, name])]}
      onChange=${(event) => onChange({ unit: event.target.value })} />`
  }
  <input type="search" aria-label="Search" placeholder=${hint} maxlength="200" value=${search}
    onInput=${(event) => onChange({ search: event.target.value })} />`;

/** A row of toggle buttons, of which one is selected. `options` maps each value to its label. */
export const Choice = ({ label, options, value, onChange }) =>
  html`<div class="choice" role="group" aria-label=${label}>
    ${Object.entries(options).map(
      ([key, text]) =>
        html`<button aria-pressed=${String(key === value)} onClick=${() => onChange(key)}>${text}</button>`,
    )}
  </div>`;

/** A description list of `[term, value]` pairs. */
export const Facts = ({ pairs, class: kind = "pairs" }) =>
  html`<dl class=${kind}>
    ${pairs.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value ?? NONE}</dd></div>`)}
  </dl>`;
