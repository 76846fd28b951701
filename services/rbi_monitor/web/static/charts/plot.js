// Turns a chart's description into uPlot's options and data.
//
// A chart is { lines, log, x: [fromMs, toMs], y: [low, high], nowMs, marks: [{ ms, label }], spans: [[fromMs, toMs]], format }.
// A line is { label, points: [[ms, value]], colour, dash, width, dots, hollow, edge }, its colour a CSS variable.
// The two lines with `edge` bound a band.
import { number, plant } from "../format.js";
import uPlot from "../vendor/uplot.js";

const font = (px) => `${px}px ${getComputedStyle(document.body).fontFamily}`;
const DAY_S = 86_400;
const TIME_LABELS = [
  [365 * DAY_S, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * DAY_S, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [DAY_S, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [0, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
];

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** The points of a line within a time range, and one more on each side so that the line reaches the edges. */
export function visible({ points, dots }, [fromMs, toMs]) {
  const inside = (point) => point && point[0] >= fromMs && point[0] <= toMs;
  const crosses = (a, b) => a && b && a[0] <= toMs && b[0] >= fromMs;
  return points.filter(
    (point, i) => inside(point) || (!dots && (crosses(points[i - 1], point) || crosses(point, points[i + 1]))),
  );
}

function yRange({ lines, log, x, y }) {
  if (y) return y;
  const values = lines
    .flatMap((line) => visible(line, x).map(([, value]) => value))
    .filter((value) => !log || value > 0);
  if (!values.length) return log ? [0.1, 10] : [0, 1];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = log ? Math.max((high / low) ** 0.08, 1.6) : 0.08 * (high - low) || 0.1;
  return log ? [low / margin, high * margin] : [low - margin, high + margin];
}

function logTicks(_plot, _axis, low, high) {
  const decades = Math.log10(high / low);
  const steps = decades < 1 ? [1, 1.5, 2, 3, 5, 7] : decades < 2.5 ? [1, 2, 5] : [1];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += Math.ceil(decades / 8)) {
    ticks.push(...steps.map((step) => step * 10 ** power));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function shadeFuture(plot, { nowMs }) {
  const { ctx, bbox } = plot;
  const left = Math.max(plot.valToPos(nowMs / 1000, "x", true), bbox.left);
  ctx.fillStyle = colour("future");
  ctx.fillRect(left, bbox.top, Math.max(bbox.left + bbox.width - left, 0), bbox.height);
}

function tintSpans(plot, { spans = [] }) {
  const { ctx, bbox } = plot;
  const at = (ms) => Math.min(Math.max(plot.valToPos(ms / 1000, "x", true), bbox.left), bbox.left + bbox.width);
  ctx.fillStyle = colour("warn-wash");
  for (const [from, to] of spans) ctx.fillRect(at(from), bbox.top, Math.ceil(at(to) - at(from)), bbox.height);
}

function drawMarks(plot, { marks = [], nowMs, x }) {
  const { ctx, bbox } = plot;
  const taken = [];
  ctx.save();
  ctx.font = font(11 * devicePixelRatio);
  Object.assign(ctx, { textAlign: "center", textBaseline: "bottom", fillStyle: colour("muted") });
  for (const { ms, label } of [{ ms: nowMs, label: "now" }, ...marks].filter(({ ms }) => ms >= x[0] && ms <= x[1])) {
    const at = Math.round(plot.valToPos(ms / 1000, "x", true));
    const half = ctx.measureText(label).width / 2 + 3;
    for (let y = 0; y < bbox.height; y += 4) ctx.fillRect(at, bbox.top + y, 1, ms === nowMs ? 4 : 1);
    if (taken.every(([left, right]) => at + half < left || at - half > right)) {
      ctx.fillText(label, at, bbox.top - 2);
      taken.push([at - half, at + half]);
    }
  }
  ctx.restore();
}

function seriesOf({ colour: name, dash, width = 2, dots, hollow, edge }) {
  const stroke = () => colour(name);
  return {
    stroke,
    dash: dash?.map((length) => length * devicePixelRatio),
    width: edge ? 0 : width,
    spanGaps: true,
    points: {
      show: Boolean(dots),
      size: dots,
      width: hollow ? 1.5 : 0,
      stroke,
      fill: hollow ? () => colour("panel") : stroke,
    },
    ...(dots && { paths: () => null }),
  };
}

/** A chart's lines as uPlot's aligned columns, with times in seconds. */
export function dataOf({ lines, log }) {
  const tables = lines.map(({ points }) => points.filter(([, value]) => !log || value > 0));
  return uPlot.join(tables.map((points) => [points.map(([ms]) => ms / 1000), points.map(([, value]) => value)]));
}

/** Creates a uPlot in `element`. `latest()` returns the current chart, so that new data needs no new plot. */
export function createPlot(element, latest, { onCursor, onZoom }) {
  const { lines, log } = latest();
  const axis = {
    stroke: () => colour("muted"),
    font: font(12),
    grid: { stroke: () => colour("grid"), width: 1 },
    ticks: { show: false },
  };
  const edges = lines.flatMap(({ edge }, index) => (edge ? [index + 1] : []));
  const msAt = (plot, left) => 1000 * plot.posToVal(left, "x");
  const options = {
    width: element.clientWidth,
    height: element.clientHeight,
    pxAlign: false,
    padding: [18, 22, 0, 0],
    legend: { show: false },
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), plant.timezone),
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 8 } },
    scales: {
      x: { range: () => latest().x.map((ms) => ms / 1000) },
      y: { distr: log ? 3 : 1, range: () => yRange(latest()) },
    },
    axes: [
      { ...axis, size: 38, space: 60, values: TIME_LABELS },
      {
        ...axis,
        size: 58,
        filter: (_plot, ticks) => ticks,
        ...(log && { splits: logTicks, values: (_plot, ticks) => ticks.map(number) }),
      },
    ],
    series: [{}, ...lines.map(seriesOf)],
    bands: edges.length ? [{ series: edges, fill: () => colour("band") }] : [],
    hooks: {
      drawClear: [(plot) => shadeFuture(plot, latest()), (plot) => tintSpans(plot, latest())],
      draw: [(plot) => drawMarks(plot, latest())],
      setCursor: [(plot) => onCursor(plot.cursor.left >= 0 ? msAt(plot, plot.cursor.left) : null)],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width) onZoom?.([msAt(plot, left), msAt(plot, left + width)]);
          plot.setSelect({ width: 0, height: 0 }, false);
        },
      ],
    },
  };
  return new uPlot(options, dataOf(latest()), element);
}
