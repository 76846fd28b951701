// What each of a component's charts shows. `frame` is { x, nowMs, marks }, the same for all of them.
import {
  counted,
  DAY_MS,
  fineThickness,
  measureOf,
  mechanism,
  number,
  plant,
  rate,
  sentence,
  thickness,
  unitFor,
  YEAR_MS,
} from "../format.js";
import { visible } from "./plot.js";
import { predictedLine } from "./process.js";

const DASHED = [7, 4];
const DOTTED = [2, 3];
const ACCEPTED_FLAGS = new Set(["ok", "growth"]);
const NEW_DESIGN = new Set(["rerating", "replacement"]);
/** How long a step in a line takes, since a line has one value at each time. */
const STEP_MS = 1000;

/** The label of each time range that the user can choose. */
export const RANGES = { weeks: "2 weeks", quarter: "3 months", recent: "2 years", all: "Whole life" };
const SPANS_MS = {
  weeks: [14 * DAY_MS, 7 * DAY_MS],
  quarter: [YEAR_MS / 4, YEAR_MS / 8],
  recent: [2 * YEAR_MS, YEAR_MS],
};

/** The first date to fetch for a range, or null for the whole life. A whole date keeps the URL stable between polls. */
export function sinceOf(range, now) {
  const sinceMs = Date.parse(now) - SPANS_MS[range]?.[0] - 31 * DAY_MS;
  return Number.isNaN(sinceMs) ? null : new Date(sinceMs).toISOString().slice(0, 10);
}

/** The default range: weeks or months after an upset, two years for sensors, and the whole life for surveys. */
export function rangeFor({ cmls, remaining_life_years: life, process }) {
  if (process?.limits.length) return "quarter";
  if (cmls.some((cml) => cml.rate_increase)) return life != null && life < 1 ? "weeks" : "quarter";
  return cmls.some((cml) => cml.interval_days) ? "recent" : "all";
}

/** The time axis, the present and the event marks that all of a component's charts share. */
export function frameOf(series, range, events = []) {
  const nowMs = Date.parse(series.as_of);
  const [first, last] = [series.history[0], series.forecast.at(-1)].map((point) =>
    point ? Date.parse(point.time) : nowMs,
  );
  const x = SPANS_MS[range]
    ? [nowMs - SPANS_MS[range][0], nowMs + SPANS_MS[range][1]]
    : [Math.min(first, nowMs - DAY_MS), last];
  // Of two labels in one place the first is drawn, and it is a thinning inspection that moves these charts most.
  const isMinor = (each) => Boolean(each.mechanism) && each.mechanism !== "thinning";
  const label = (each) =>
    each.mechanism ? `${isMinor(each) ? `${mechanism(each.mechanism)} ` : ""}insp. ${each.effectiveness}` : each.event;
  const marks = events
    .filter((event) => !event.withdrawn)
    .sort((a, b) => isMinor(a) - isMinor(b))
    .map((event) => ({ ms: Date.parse(event.time), label: label(event), event }));
  return { x, nowMs, marks };
}

/** One field of a series as `[ms, value]` points, leaving out unknown values. */
export const pointsOf = (rows, key) =>
  rows.filter((row) => row[key] != null).map((row) => [Date.parse(row.time), row[key]]);
const pastOf = (series) => [...series.history, ...series.forecast.slice(0, 1)];
const limit = (label, value, x) => ({
  label,
  level: true,
  points: value == null ? [] : x.map((ms) => [ms, value]),
  colour: "limit",
  width: 1.5,
});

/** The chart of the governing risk measure: history, forecast, static trajectory and target. */
export function riskChart(result, series, frame) {
  const { key, label, si, unit, digits } = measureOf(result);
  const target = result.target_value == null ? "no target" : `a target of ${digits(result.target_value)}`;
  return {
    ...frame,
    si,
    format: digits,
    title: unit ? `${label} (${unit})` : label,
    description: `${label} over time, on a log axis. It is now ${digits(result[key])} ${unit}, against ${target}.`,
    empty: "Not assessed: the risk is unknown until there is a thickness reading or an estimated rate.",
    log: true,
    lines: [
      {
        label: "Static, from the last inspection",
        points: pointsOf(series.static, key),
        colour: "quiet",
        dash: DOTTED,
      },
      limit("Target", result.target_value, frame.x),
      { label: "Assessed", points: pointsOf(pastOf(series), key), colour: "ink-1", width: 2.5 },
      { label: "Forecast", points: pointsOf(series.forecast, key), colour: "ink-1", dash: DASHED },
    ],
  };
}

/** The chart of a what-if: the forecast of the governing risk measure without and with the changes. */
export function whatIfChart({ as_of: asOf, after, forecast_before: asIs, forecast_after: changed }) {
  const { key, label, si, unit, digits } = measureOf(after);
  const x = [asOf, changed.at(-1).time].map(Date.parse);
  return {
    x,
    nowMs: x[0],
    si,
    format: digits,
    title: unit ? `${label} (${unit})` : label,
    description: `${label} ahead, as it is and with the changes, on a log axis.`,
    empty: "Not assessed.",
    log: true,
    lines: [
      limit("Target", after.target_value, x),
      { label: "What if", points: pointsOf(changed, key), colour: "ink-1", width: 2.5 },
      { label: "As it is", points: pointsOf(asIs, key), colour: "ink-2", dash: DASHED },
    ],
  };
}

/** The chart of the total damage factor and each mechanism's. */
export function damageChart(result, series, frame) {
  const rows = [...series.history, ...series.forecast];
  const line = (label, key, style) => ({
    label,
    points: pointsOf(rows, key).filter(([, value]) => value > 0),
    ...style,
  });
  return {
    ...frame,
    title: "Damage factor by mechanism",
    description: `Damage factors over time, on a log axis. The total is now ${number(result.df_total)}.`,
    empty: "Not assessed.",
    log: true,
    lines: [
      line("Total", "df_total", { colour: "halo", width: 6 }),
      line("Thinning", "df_thinning", { colour: "ink-1" }),
      line("External", "df_external", { colour: "ink-2", dash: DASHED }),
      line("Cracking", "df_cracking", { colour: "ink-3", dash: DOTTED }),
    ],
  };
}

/** Who took a reading, and the inches that were sent if the chart shows them corrected. */
function noteOn({ measured_mm: sent, shown_mm: shown, technician, instrument }) {
  const asSent = plant.units === "us" && sent !== shown && `read as ${fineThickness(sent)}`;
  return [asSent, technician, instrument].filter(Boolean).join(", ");
}

/**
 * The line of the minimum thickness as it stood at each time, from `known` points in time order.
 * It steps at the rerating or replacement between two points, or else at the later point.
 */
function minimumLine(known, { x, marks }) {
  const changesMs = marks.filter(({ event }) => NEW_DESIGN.has(event.event)).map(({ ms }) => ms);
  const points = [[Math.min(x[0], known[0][0] - 2 * STEP_MS), known[0][1]]];
  for (const [index, [ms, mm]] of known.slice(1).entries()) {
    const [lastMs, lastMm] = known[index];
    if (mm === lastMm) continue;
    const between = changesMs.filter((each) => each > lastMs && each <= ms);
    const stepMs = Math.max(between.length ? Math.max(...between) : ms, points.at(-1)[0] + 2 * STEP_MS);
    points.push([stepMs - STEP_MS, lastMm], [stepMs, mm]);
  }
  const [lastMs, lastMm] = points.at(-1);
  return { ...limit("Minimum", null), points: [...points, [Math.max(x[1], lastMs + STEP_MS), lastMm]] };
}

/** The chart of one CML's readings, assessed thickness, forecast with its band, and minimum. */
export function thicknessChart(result, series, frame) {
  const wall = result.cmls.find(({ cml }) => cml === series.cml);
  const isRead = wall?.counted_ms != null;
  const rows = series.readings.map((row) => ({ ...row, shown_mm: row.corrected_mm ?? row.measured_mm }));
  const readings = (accepted) =>
    rows
      .filter(({ flag }) => ACCEPTED_FLAGS.has(flag) === accepted)
      .map((row) => [Date.parse(row.time), row.shown_mm, noteOn(row)]);
  const isCorrected = rows.some((row) => row.shown_mm !== row.measured_mm);
  const { thickness_mm: now, minimum_thickness_mm: minimum } = wall ?? result;
  const minima = isRead ? pointsOf(series.readings, "minimum_mm") : pointsOf(series.history, "minimum_thickness_mm");
  return {
    ...frame,
    title: `Thickness${wall ? ` at CML ${wall.cml}` : ""} (${unitFor("mm")})`,
    si: "mm",
    description: `Wall thickness over time. It is now ${thickness(now)} ${unitFor("mm")}, against a minimum of ${thickness(minimum)} ${unitFor("mm")}.`,
    empty: "There is no reading and no estimated rate.",
    format: fineThickness,
    lines: [
      { label: "True wall, 95 % band", points: pointsOf(series.band, "high_mm"), colour: "band", edge: "Band, high" },
      { label: "", points: pointsOf(series.band, "low_mm"), colour: "band", edge: "Band, low" },
      minimumLine([...minima, [frame.nowMs, minimum]], frame),
      {
        label: isCorrected ? "Readings, temperature-corrected" : "Readings",
        points: readings(true),
        colour: "quiet",
        dots: series.readings.length > 100 ? 3 : 7,
      },
      { label: "Screened out", points: readings(false), colour: "ink-2", dots: 7, hollow: true },
      isRead
        ? { label: "Assessed", points: pointsOf(series.readings, "thickness_mm"), colour: "ink-1" }
        : {
            label: "From the estimated rate",
            points: pointsOf(pastOf(series), "thickness_mm"),
            colour: "ink-1",
          },
      {
        label: "Forecast",
        points: pointsOf(isRead ? series.band : series.forecast, "thickness_mm"),
        colour: "ink-1",
        dash: DASHED,
      },
    ],
  };
}

/**
 * The range of the rate axis: that of these lines, with zero and a margin.
 * A sensor's central differences scatter far more widely than its rate, so the caller leaves them out.
 */
function rateRange(lines, x) {
  const values = lines.flatMap((line) => visible(line, x).map(([, value]) => value));
  const [low, high] = [Math.min(0, ...values), Math.max(0.05, ...values)];
  return [low - 0.15 * (high - low), high + 0.25 * (high - low)];
}

/** The chart of one CML's recent or expected, governing and central-difference corrosion rates. */
export function rateChart(result, series, frame) {
  const line = (label, key, style) => ({ label, points: pointsOf(series.readings, key), ...style });
  const isSensor = result.cmls.some(({ cml, interval_days: days }) => cml === series.cml && days != null);
  const isDense = isSensor || series.readings.length > 100 || series.readings.at(-1)?.recent_rate_high_mm_y != null;
  const central = line("Central difference", "central_rate_mm_y", { colour: "quiet", dots: isDense ? 3 : 7 });
  // A survey point's recent rate is one difference of two readings, so the statistical rate stands in its place.
  const kind = series.readings.at(-1)?.recent_rate_high_mm_y == null ? "expected" : "recent";
  const recent = line(sentence(kind), `${kind}_rate_mm_y`, { colour: "ink-1" });
  const high = line("95 % band", `${kind}_rate_high_mm_y`, { colour: "band", edge: "Band, high" });
  const governing = line("Governing", "rate_mm_y", { colour: "ink-2", dash: DASHED });
  const predicted = predictedLine(series);
  const y = rateRange(
    isDense ? [recent, governing, predicted] : [recent, governing, predicted, central, high],
    frame.x,
  );
  const beyond = visible(central, frame.x).filter(([, value]) => value < y[0] || value > y[1]).length;
  return {
    ...frame,
    y,
    title: `Corrosion rate${series.cml ? ` at CML ${series.cml}` : ""} (${unitFor("mm/y")})`,
    si: "mm/y",
    description: `Corrosion rate over time. The last ${kind} rate is ${rate(recent.points.at(-1)?.[1])} ${unitFor("mm/y")}.`,
    empty: "There are no readings in this range.",
    note: beyond > 0 && `${counted(beyond, "point")} off the scale`,
    format: rate,
    lines: [
      central,
      high,
      line("", `${kind}_rate_low_mm_y`, { colour: "band", edge: "Band, low" }),
      predicted,
      recent,
      governing,
    ],
  };
}
