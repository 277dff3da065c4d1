// A call's signalling: a rail for each exchange, and a lane between each two.

import { html, span } from "./dom.js";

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
  return html("tr", {},
    html("th", { scope: "row" }, seconds.toFixed(3)),
    ...empty(first),
    html("td", { class: style, colspan: width }, html("div", {}, html("b", {}, name), rest)),
    ...empty(lanes - first - width));
}

export function ladder({ columns, rungs }) {
  const heads = columns.slice(1).map((name, lane) =>
    html("th", { scope: "col" }, html("div", {}, span(null, lane === 0 ? columns[0] : ""), span("rail", name))));
  return html("table", { id: "ladder", class: "ladder", "aria-label": "Signalling" },
    html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "s"), ...heads)),
    html("tbody", {}, ...rungs.map((it) => rung(it, heads.length))));
}
