// A call's signalling: a rail for each exchange, and a lane between each two.

import { html, span } from "./dom.js";

// With more lanes than this, a telephone shows a signal's text across all of them, above its arrow.
const ROOMY_LANES = 2;

function rung({ seconds, from, to, text }, lanes) {
  let [first, width, style] = [Math.min(from, to), Math.abs(from - to), `arrow ${from < to ? "forward" : "backward"}`];
  if (from === to) {
    // A note lies across its rail, or beside one that is outermost.
    first = Math.max(0, from - 1);
    width = Math.min(lanes, from + 1) - first;
    style = `note ${width === 2 ? "across" : from === 0 ? "left" : "right"}`;
  }
  const [, name, rest] = from === to ? [null, "", text] : text.match(/^(\S*)(.*)$/s);
  const empty = (count) => Array.from({ length: count }, () => html("td", {}));
  const words = () => [html("b", {}, name), rest];
  const row = html("tr", {},
    html("th", { scope: "row" }, seconds.toFixed(3)),
    ...empty(first),
    html("td", { class: style, colspan: width }, html("div", {}, span(null, ...words()))),
    ...empty(lanes - first - width));
  if (from === to || lanes <= ROOMY_LANES) return [row];
  return [html("tr", { class: "spelt" }, html("th", {}), html("td", { colspan: lanes }, html("div", {}, ...words()))), row];
}

export function ladder({ columns, rungs }) {
  const heads = columns.slice(1).map((name, lane) =>
    html("th", { scope: "col" }, html("div", {}, span(null, lane === 0 ? columns[0] : ""), span("rail", name))));
  return html("table", { id: "ladder", class: "ladder", "aria-label": "Signalling" },
    html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "s"), ...heads)),
    html("tbody", {}, ...rungs.flatMap((it) => rung(it, heads.length))));
}
