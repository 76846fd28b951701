// The main figures at the top of a component's view.
import * as format from "../format.js";
import { html } from "../ui.js";
import { Facts } from "./common.js";

const { chance, thickness, number, rate, years } = format;

const figure = (value, unit, remark) =>
  html`${value}${value !== format.NONE && html` <small>${format.unitFor(unit)}</small>`}<span>${remark}</span>`;

/** The risk, wall, life and due date of an assessment. What is past a limit is flagged. */
export function Figures({ result: r, today }) {
  const { key, label, unit, digits } = format.measureOf(r);
  const target =
    r.target_value == null
      ? "no target"
      : `${format.share(r.target_ratio)} ${r.target_ratio < 1 ? "of " : ""}its target of ${digits(r.target_value)}`;
  const since = r.target_reached_since && ` since about ${r.target_reached_since.replaceAll("-", "\u2011")}`;
  const governing = r.cmls.find(({ cml }) => cml === r.governing_cml);
  const pairs = [
    [
      label,
      figure(
        digits(r[key]),
        unit,
        r.target_ratio >= 1 ? html`<span class="flag">${target}${since}</span>` : r.assessed && target,
      ),
    ],
    [
      "Probability of failure",
      figure(
        number(r.pof_per_y),
        "/y",
        r.assessed && `API 581 category ${r.pof_category}, damage factor ${number(r.df_total)}`,
      ),
    ],
    [
      "Consequence",
      r.consequence_area_m2 == null
        ? figure(number(r.financial_consequence), format.plant.currency)
        : figure(
            format.area(r.consequence_area_m2),
            "m²",
            r.financial_consequence != null && `${number(r.financial_consequence)} ${format.plant.currency}`,
          ),
    ],
    [
      "Thickness",
      figure(
        thickness(r.thickness_mm),
        "mm",
        r.at_minimum
          ? html`<span class="flag">a CML is at its minimum</span>`
          : `minimum ${thickness(r.minimum_thickness_mm)} ${format.unitFor("mm")}`,
      ),
    ],
    [
      governing?.rate_rule === "statistical" ? "Corrosion rate, cautious" : "Corrosion rate",
      figure(
        rate(r.rate_mm_y),
        "mm/y",
        r.last_reading_ms == null ? "no reading" : `last read ${format.date(r.last_reading_ms)}`,
      ),
    ],
    [
      "Remaining life",
      figure(years(r.remaining_life_years), "y", r.governing_cml && `governed by CML ${r.governing_cml}`),
    ],
    [
      "Chance of the minimum",
      figure(
        chance(r.probability_below_minimum_by_horizon),
        `in ${r.plan_horizon_years} y`,
        r.probability_below_minimum_1y != null && `${chance(r.probability_below_minimum_1y)} in 1 y, if the rates hold`,
      ),
    ],
    [
      "Inspection due",
      figure(
        r.inspection_due ?? format.NONE,
        "",
        r.deferral?.state === "in_force"
          ? html`<span class="flag">deferred to ${r.deferral.holds_until}</span>`
          : r.inspection_due < today
            ? html`<span class="flag">overdue: ${r.due_reason}</span>`
            : r.due_reason,
      ),
    ],
  ];
  return html`<${Facts} class="figures" pairs=${pairs} />`;
}
