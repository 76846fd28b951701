// The table of a component's CMLs.
import * as format from "../format.js";
import { setQuery } from "../router.js";
import { html } from "../ui.js";
import { PagedTable, Panel } from "./common.js";

const { chance, thickness, number, rate, years } = format;

function remarksOn(cml) {
  return [
    cml.thickness_mm != null && cml.thickness_mm <= cml.minimum_thickness_mm && "at minimum",
    cml.rate_increase && "rate increase",
    cml.rate_decrease && "rate decrease",
    cml.suspect_mm != null &&
      `suspect reading of ${thickness(cml.suspect_mm)} ${format.unitFor("mm")} on ${format.date(cml.suspect_ms)}`,
    cml.step_mm != null && `step of ${thickness(cml.step_mm)} ${format.unitFor("mm")} on ${format.date(cml.step_ms)}`,
    cml.stuck && "stuck",
  ]
    .filter(Boolean)
    .map((text) => html`<span class="flag">${text}</span> `);
}

const expectedRate = (cml) =>
  cml.expected_rate_mm_y == null
    ? format.NONE
    : html`${rate(cml.expected_rate_mm_y)}
      <span class="muted"> (${rate(cml.expected_rate_low_mm_y)} to ${rate(cml.expected_rate_high_mm_y)})</span>`;

/** The date of the last reading that counts. In inches, a few days' projection hides the reading, so it is given too. */
const lastCounted = ({ counted_ms: ms, counted_mm: mm }) =>
  format.date(ms) + (format.plant.units === "us" && mm != null ? `: ${thickness(mm)} in` : "");

/** The panel of an assessment's CMLs. `shown` is the one that the charts show. */
export function Cmls({ result, shown }) {
  const show = (cml) => () => {
    setQuery({ cml });
    document.querySelector(".charts > :nth-child(4)")?.scrollIntoView({ block: "nearest" });
  };
  const columns = [
    [
      "CML",
      ({ cml }) =>
        html`<button class="link" aria-pressed=${String(cml === shown)} onClick=${show(cml)}>${cml}</button>`,
    ],
    ["Thickness (mm)", (c) => thickness(c.thickness_mm), "num"],
    ["Minimum (mm)", (c) => thickness(c.minimum_thickness_mm), "num"],
    ["Rate (mm/y)", (c) => rate(c.rate_mm_y), "num"],
    ["Long term (mm/y)", (c) => rate(c.long_term_rate_mm_y), "num"],
    ["Short term (mm/y)", (c) => rate(c.short_term_rate_mm_y), "num"],
    ["Expected rate and 95 % band (mm/y)", expectedRate, "num"],
    ["Life (y)", (c) => years(c.remaining_life_years), "num"],
    [`At minimum (in ${result.plan_horizon_years} y)`, (c) => chance(c.probability_below_minimum_by_horizon), "num"],
    ["Thinning factor", (c) => number(c.df_thinning), "num"],
    ["Last counted", lastCounted, "nowrap"],
    [
      "Read by",
      (c) =>
        c.interval_days
          ? `sensor, every ${format.span(c.interval_days * format.DAY_MS)}`
          : c.counted_ms == null
            ? null
            : "survey",
    ],
    ["Remarks", remarksOn],
  ];
  const life = (cml) => cml.remaining_life_years ?? Number.MAX_VALUE;
  return html`<${Panel} title="CMLs, shortest life first"
    tools=${result.cmls.length > 1 && html`<span class="muted">Choose one to chart it.</span>`}>
    <${PagedTable} size=${12} columns=${columns} rows=${[...result.cmls].sort((a, b) => life(a) - life(b))} rowKey="cml"
      rowClass=${({ cml }) => (cml === shown ? "chosen" : "")} empty="No CML has been read or listed." />
  <//>`;
}
