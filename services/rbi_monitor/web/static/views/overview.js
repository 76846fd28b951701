// The first view: what needs attention, where it sits in the matrix, and every component, worst first.
import { componentPath, path, usePoll } from "../api.js";
import { Chart } from "../charts/chart.js";
import { frameOf, rangeFor, riskChart, sinceOf } from "../charts/component.js";
import * as format from "../format.js";
import { AlertList } from "../parts/alert.js";
import {
  CollapsiblePanel,
  ComponentLink,
  Due,
  Empty,
  Level,
  PagedTable,
  Pager,
  Panel,
  Table,
  TargetShare,
  UnitAndSearch,
  VisualOverdue,
  Waiting,
} from "../parts/common.js";
import { FindingsFlag } from "../parts/findings.js";
import { Matrix } from "../parts/matrix.js";
import { mailLink, narrow, offsetOf, setOffset } from "../router.js";
import { classes, html } from "../ui.js";

const PAGE = 50;
const LATEST_ALERTS = 3;
const CONCERNS = {
  at_minimum: ["at minimum thickness", "bad"],
  past_target: ["past a risk target", "bad"],
  overdue: ["overdue for inspection", "warn"],
  findings: ["with findings to settle", "warn"],
  unassessed: ["not assessed", "warn"],
};

function Tiles({ tally, concern }) {
  const tile = (key, label, value, tone) => html`<button
    class=${classes({ tile: true, [tone]: tone && value > 0 })}
    aria-pressed=${key ? String(key === concern) : null}
    onClick=${() => narrow(key ? { concern: key === concern ? "" : key } : { concern: "", cell: "" })}
  ><b>${format.count(value)}</b> ${label}</button>`;
  return html`<div class="tiles">
    ${tile("", tally.components === 1 ? "component" : "components", tally.components)}
    ${Object.entries(CONCERNS).map(([key, [label, tone]]) => tile(key, label, tally.concerns[key], tone))}
  </div>`;
}

/**
 * The component to chart: that of the most urgent firing alert, or else the worst.
 * The alert comes first because a wall that has just begun to corrode fast is not yet the worst.
 */
function focusOf(worst, alert, isFiltered) {
  if (isFiltered) return { why: "Worst in this list", name: worst.component };
  const isUrgent = alert?.state === "firing" && alert.severity !== "notice" && alert.component !== worst.component;
  return isUrgent
    ? { why: "Most urgent alert", name: alert.component }
    : { why: "Worst component", name: worst.component };
}

function RiskSummary({ result }) {
  const { key, label, unit, digits } = format.measureOf(result);
  const against =
    result.target_value == null ? ", with no target" : ` against a target of ${digits(result.target_value)}`;
  return html`<p class="lead">
    ${label} <b>${digits(result[key])} ${unit}</b>${against}
    ${
      result.target_ratio >= 1
        ? html` · <span class="flag">target reached${result.target_reached_since && ` on about ${result.target_reached_since}`}</span>`
        : result.target_date && ` · reaches it on ${result.target_date}`
    }
  </p>`;
}

function Focus({ why, name, now }) {
  const result = usePoll(componentPath(name, "assessment"), 1500).data?.assessment;
  const range = result && rangeFor(result);
  const series = usePoll(result && componentPath(name, "series", { since: sinceOf(range, now), points: 600 }), 1500);
  const level =
    result &&
    html`<${FindingsFlag} findings=${result.findings} /> <${Level} level=${result.risk_level} assessed=${result.assessed} />`;
  return html`<${Panel} title=${html`${why}: <${ComponentLink} name=${name} />`} class="focus" tools=${level}>
    ${result?.assessed && html`<${RiskSummary} result=${result} />`}
    ${
      result && series.data
        ? html`<${Chart} chart=${riskChart(result, series.data, frameOf(series.data, range))} />`
        : html`<${Waiting} poll=${series} />`
    }
  <//>`;
}

function Latest({ alerts }) {
  const mail = usePoll(path("mails", { limit: 1 })).data?.mails[0];
  const total = alerts.data?.total;
  return html`<${Panel} title="Open alerts" class="latest"
    tools=${total > 0 && html`<a href="#/alerts">All ${format.count(total)}</a>`}>
    <div class="fill">
      ${
        !alerts.data
          ? html`<${Waiting} poll=${alerts} />`
          : total
            ? html`<${AlertList} alerts=${alerts.data.alerts} brief />`
            : html`<${Empty}>No alert is open.<//>`
      }
    </div>
    ${
      mail &&
      html`<a class="last-mail" key=${mail.id} href=${mailLink(mail.id)}>
      <span class="muted">✉ Latest email, ${format.dateTime(mail.time)}</span><span>${mail.subject}</span>
    </a>`
    }
  <//>`;
}

const chanceOf = (r) =>
  html`${format.chance(r.probability_below_minimum_1y)}${
    r.probability_disagrees && html`<br /><small class="flag" title=${r.notes.join("\n")}>go by the life</small>`
  }`;

const columnsOn = (today) => [
  [
    "Component",
    (r) =>
      html`<${ComponentLink} name=${r.component} />${r.at_minimum && html` <span class="flag">at minimum</span>`}<${FindingsFlag} findings=${r.findings} />`,
  ],
  ["Unit", (r) => r.unit && html`<span class="unit">${r.unit}</span>`],
  ["Risk level", (r) => html`<${Level} level=${r.risk_level} assessed=${r.assessed} />`],
  ["Share of target", (r) => html`<${TargetShare} ratio=${r.target_ratio} />`],
  ["Area risk (m²/y)", (r) => format.areaRisk(r.area_risk_m2_y), "num"],
  [`Money risk (${format.plant.currency}/y)`, (r) => format.number(r.financial_risk_per_y), "num"],
  ["Mechanism", (r) => format.mechanism(r.driving_mechanism)],
  [
    "Wall / minimum (mm)",
    (r) => `${format.thickness(r.thickness_mm)} / ${format.thickness(r.minimum_thickness_mm)}`,
    "num",
  ],
  ["Rate (mm/y)", (r) => format.rate(r.rate_mm_y), "num"],
  ["Life (y)", (r) => format.years(r.remaining_life_years), "num"],
  ["At minimum (in 1 y)", chanceOf, "num"],
  [
    "Inspection due",
    (r) =>
      html`<${Due} day=${r.inspection_due} deferral=${r.deferral} today=${today} /><${VisualOverdue} of=${r} today=${today} />`,
    "nowrap",
  ],
  ["Last reading", (r) => format.date(r.last_reading_ms), "nowrap"],
];

function Filters({ query, units }) {
  const { cell, concern } = query;
  const chip = (name, text) =>
    html`<button class="chip" aria-label=${`Remove filter: ${text}`}
      onClick=${() => narrow({ [name]: "" })}>${text} ✕</button>`;
  return html`
    ${cell && chip("cell", cell === "none" ? "not on the matrix" : `cell ${cell}`)}
    ${concern && chip("concern", CONCERNS[concern]?.[0] ?? concern)}
    <${UnitAndSearch} query=${query} units=${units} onChange=${narrow} hint="Search by name or type" />`;
}

const Retired = ({ names }) =>
  names.length > 0 &&
  html`<${CollapsiblePanel} title=${format.counted(names.length, "retired component")}>
    <${PagedTable} columns=${[["Component", (name) => html`<${ComponentLink} name=${name} />`]]} rows=${names} />
  <//>`;

/** The Overview view. */
export function Overview({ query, status }) {
  const { search, unit, cell, concern, basis = "worse" } = query;
  const offset = offsetOf(query);
  const poll = usePoll(path("overview", { search, unit, cell, concern, basis, offset, limit: PAGE }), 2000);
  const alerts = usePoll(path("alerts", { state: "open", limit: LATEST_ALERTS, cached: true }), 2000);
  if (!poll.data) return html`<${Waiting} poll=${poll} />`;
  const { tally, components, total, units, retired } = poll.data;
  const focus =
    components[0] && focusOf(components[0], alerts.data?.alerts[0], search || unit || cell || concern || offset);
  return html`
    <h1 class="hidden">Overview</h1>
    <${Tiles} tally=${tally} concern=${concern} />
    <div class="overview">
      <${Matrix} tally=${tally} cell=${cell} basis=${basis} onChange=${narrow} />
      ${
        focus
          ? html`<${Focus} key=${focus.name} ...${focus} now=${status.now} />`
          : html`<${Panel} title="Worst component" class="focus"><${Empty}>No component matches.<//><//>`
      }
      <${Latest} alerts=${alerts} />
    </div>
    <${Panel} title="Components, worst first" tools=${html`<${Filters} query=${query} units=${units} />`}>
      <${Table} columns=${columnsOn(format.date(status.now))} rows=${components} rowKey="component"
        empty="No component matches." />
      <${Pager} offset=${offset} size=${PAGE} total=${total} onChange=${setOffset} />
    <//>
    <${Retired} names=${retired} />`;
}
