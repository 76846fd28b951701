// The CMLs to read by a date, with the sheets to take into the field.
import { path, usePoll } from "../api.js";
import { chance, date, thickness } from "../format.js";
import { ComponentLink, Pager, Panel, Table, UnitAndSearch, Waiting } from "../parts/common.js";
import { DateFilter } from "../parts/dialog.js";
import { narrow, offsetOf, setOffset } from "../router.js";
import { html } from "../ui.js";

const PAGE = 100;
const COLUMNS = [
  ["Equipment", (stop) => stop.equipment],
  ["Component", (stop) => html`<${ComponentLink} name=${stop.component} />`],
  ["Due", (stop) => stop.due, "nowrap"],
  ["Reason", (stop) => stop.reason, "text"],
  ["CML", (stop) => stop.cml],
  ["Location", (stop) => stop.location, "text"],
  ["Last read", (stop) => stop.last_counted_on, "nowrap"],
  ["Last (mm)", (stop) => thickness(stop.last_counted_mm), "num"],
  ["Expected (mm)", (stop) => thickness(stop.expected_mm), "num"],
  ["Stop at (mm)", (stop) => html`<b>${thickness(stop.stop_at_mm)}</b>`, "num"],
  ["At minimum (by the horizon)", (stop) => chance(stop.probability_below_minimum_by_horizon), "num"],
];

/** The Route view. */
export function Route({ query, status }) {
  const { search, unit, due_by = date(status.now) } = query;
  const [offset, wanted] = [offsetOf(query), { search, unit, due_by }];
  const poll = usePoll(path("route", { ...wanted, offset, limit: PAGE }), 30_000);
  const link = (format) => path("route", { ...wanted, format });
  const tools = html`<a class="button" href=${link("xlsx")} download>Spreadsheet</a>
    <a class="button" href=${link("csv")} download>CSV</a>
    <a class="button" href=${link("html")} target="_blank">Page to print</a>`;
  return html`<h1 class="hidden">Route</h1>
    <div class="toolbar">
      <${DateFilter} label="Due by" value=${due_by} onChange=${(day) => narrow({ due_by: day })} />
      <${UnitAndSearch} query=${query} units=${poll.data?.units ?? []} onChange=${narrow} />
    </div>
    <${Panel} title="CMLs to read, the likeliest to govern first in each component" tools=${tools}>
      ${
        poll.data
          ? html`<${Table} columns=${COLUMNS} rows=${poll.data.cmls} empty="Nothing is due by then." />
            <${Pager} offset=${offset} size=${PAGE} total=${poll.data.total} onChange=${setOffset} />`
          : html`<${Waiting} poll=${poll} />`
      }
    <//>
    <p class="muted">Fill in the spreadsheet's date and thickness, upload it, and record the inspection on its component.</p>`;
}
