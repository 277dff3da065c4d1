// Charts. A series is the name of a field of the points, and of the class that colours it.

import { html, span, svg } from "./dom.js";
import { sum } from "./format.js";

const [LEFT, TOP, FOOT] = [46, 8, 20];
const STEPS = 4;
const LABEL_WIDTH = 110;

// The grid for values up to `most`, and the height at which each value lies.
function scale(most, { width, height }) {
  const rough = (most || STEPS) / STEPS;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 3, 5, 10].find((factor) => factor * unit >= rough) * unit;
  const y = (value) => height - FOOT - ((height - FOOT - TOP) * value) / (STEPS * step);
  const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
  const grid = Array.from({ length: STEPS + 1 }, (_, index) => index * step).flatMap((value) => [
    svg("line", { x1: LEFT, x2: width, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, compact.format(value)),
  ]);
  return { y, grid };
}

// Lines through points that each have a `time`. The last series is shaded.
export function lines(points, series, label, size) {
  const { y, grid } = scale(Math.max(STEPS, ...points.flatMap((it) => series.map((name) => it[name]))), size);
  const [first, last] = [points[0].time, points.at(-1).time];
  const x = (time) => LEFT + ((size.width - LEFT) * (time - first)) / Math.max(1, last - first);
  const path = (name) => points.map((it) => `${x(it.time)},${y(it[name])}`).join(" ");
  const times = [[first, "start"], [(first + last) / 2, "middle"], [last, "end"]];
  return [
    ...grid,
    ...times.map(([time, anchor]) => svg("text", { x: x(time), y: size.height - 3, "text-anchor": anchor }, label(time))),
    svg("polygon", { points: `${LEFT},${y(0)} ${path(series.at(-1))} ${size.width},${y(0)}` }),
    ...series.map((name) => svg("polyline", { class: name, points: path(name) })),
  ];
}

const total = (point, series) => sum(series, (name) => point[name]);

// A stacked column for each point, which has a `label` and a `title`.
export function columns(points, series, size) {
  const { y, grid } = scale(Math.max(0, ...points.map((it) => total(it, series))), size);
  const pitch = (size.width - LEFT) / points.length;
  const width = Math.min(48, Math.max(1, 0.75 * pitch));
  const stride = Math.ceil(LABEL_WIDTH / pitch);
  const lastLabelled = points.length - Math.ceil((stride + 1) / 2);
  const column = (point, index) => {
    const middle = LEFT + (index + 0.5) * pitch;
    const parts = series.map((name, level) => {
      const top = y(total(point, series.slice(0, level + 1)));
      return svg("rect", { class: name, x: middle - width / 2, width, y: top, height: y(0) - y(point[name]) });
    });
    const isLabelled = index <= lastLabelled && (lastLabelled - index) % stride === 0;
    const place = { x: middle, y: size.height - 3, "text-anchor": "middle" };
    return svg("g", {}, svg("title", {}, point.title), ...parts, isLabelled && svg("text", place, point.label));
  };
  return svg("svg", { class: "chart", role: "img", "aria-label": "The figures below, over time" }, ...grid, ...points.map(column));
}

// A stacked bar for each point, which has a `label`; the longest first, and `most` of them.
export function bars(points, series, digits, most) {
  const sorted = points.toSorted((one, other) => total(other, series) - total(one, series));
  const percent = (value) => `${(100 * value) / (total(sorted[0], series) || 1)}%`;
  const bar = (point) => [
    span("label", point.label),
    svg("svg", { "aria-hidden": "true" }, ...series.map((name, level) =>
      svg("rect", { class: name, x: percent(total(point, series.slice(0, level))), width: percent(point[name]), height: "100%" }))),
    span("number", total(point, series).toFixed(digits)),
  ];
  const rest = sorted.length > most && span("quiet", `and ${sorted.length - most} more`);
  return html("div", { class: "bars" }, ...sorted.slice(0, most).flatMap(bar), rest);
}
