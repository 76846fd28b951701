// What lies behind a component's result. Each is fetched only when it is opened.
import { componentPath, usePoll } from "../api.js";
import { NONE } from "../format.js";
import { html } from "../ui.js";
import { Waiting } from "./common.js";

const SELDOM_MS = 30_000;

/** Six figures, so that a step can be checked by hand. */
function precise(value) {
  if (typeof value !== "number") return value ?? NONE;
  const rounded = Number(value.toPrecision(6));
  return rounded && Math.abs(rounded) < 0.001 ? rounded.toExponential() : rounded.toLocaleString("en", { maximumSignificantDigits: 6 });
}

export function Explanation({ name }) {
  const poll = usePoll(componentPath(name, "explanation"), SELDOM_MS);
  if (!poll.data) return html`<${Waiting} poll=${poll} />`;
  const row = ({ name: step, value, unit, origin }) =>
    html`<tr><td>${step}</td><td><b>${precise(value)}</b> ${value != null && unit}</td><td class="muted">${origin}</td></tr>`;
  return html`<div class="steps">
    ${poll.data.sections.map(({ title, steps }) => html`<section><h3>${title}</h3><table><tbody>${steps.map(row)}</tbody></table></section>`)}
  </div>`;
}

export function Statistics({ name }) {
  return null;
}
