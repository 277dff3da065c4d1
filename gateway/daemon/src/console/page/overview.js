// The present: circuits, routes, signalling, spans and traffic.

import { addressOf } from "./address.js";
import { lines } from "./chart.js";
import { showMap } from "./circuits.js";
import { byId, link, show, span, svg, table } from "./dom.js";
import { clock, share, zoneAt } from "./format.js";
import { latestOnly } from "./gateway.js";

const GROWTH_MS = 60_000;
const SPAN_COUNTERS = [
  ["Times down", "alarms"],
  ["Slips", "slips"],
  ["Clock slips", "clock_slips"],
  ["Framing", "framing_errors"],
  ["CRC-4", "crc4_errors"],
  ["Far CRC-4", "remote_crc4_errors"],
  ["Code violations", "code_violations"],
  ["Errored seconds", "errored_seconds"],
  ["HDLC errors", "hdlc_errors"],
  ["Packets lost", "packets_lost"],
];

const askTraffic = latestOnly();
// Each span counter's last value, and when it last grew.
const counts = new Map();

const badge = (text, isUp) => span(`badge ${isUp ? "good" : "bad"}`, text);
const keyed = { attributes: ({ name }) => ({ "data-key": name }) };

function showRoutes({ status, route_states }) {
  const answered = ({ traffic: it }) => share((it.incoming_answered + it.outgoing_answered) / (it.incoming + it.outgoing));
  table("routes", [
    ["Route", ({ name }) => link(addressOf("calls", { since: "24h", route: name }), name)],
    ["System", (it) => it.signalling.toUpperCase()],
    ["State", ({ name }) => badge(route_states[name], route_states[name] === "up")],
    ["Busy", (it) => it.busy, "number"],
    ["Free", (it) => it.free, "number"],
    ["Blocked", (it) => it.blocked, "number"],
    ["In", (it) => it.traffic.incoming, "number"],
    ["Out", (it) => it.traffic.outgoing, "number"],
    ["Answered", answered, "number"],
  ], status.routes, keyed);
}

function showLinks({ links, m3ua }) {
  const all = [...links.map((it) => ({ ...it, kind: "MTP2", errors: it.errored_units })), ...m3ua.map((it) => ({ ...it, kind: "M3UA" }))];
  byId("link-part").hidden = all.length === 0;
  table("links", [
    ["Link", (it) => it.name],
    ["Kind", (it) => it.kind],
    ["State", (it) => badge(it.state, it.up)],
    ["Sent", (it) => it.sent, "number"],
    ["Received", (it) => it.received, "number"],
    ["Errors", (it) => it.errors, "number"],
  ], all);
}

function counter(row, field) {
  const [key, value] = [`${field} ${row.name}`, row[field]];
  const last = counts.get(key) ?? { value, grew: -Infinity };
  const grew = value > last.value ? performance.now() : last.grew;
  counts.set(key, { value, grew });
  return performance.now() - grew < GROWTH_MS ? span("bad", `▲ ${value}`) : span(value ? null : "quiet", value);
}

function showSpans({ spans }) {
  byId("span-part").hidden = spans.length === 0;
  table("spans", [
    ["Span", (it) => it.name],
    ["State", (it) => badge(it.state, it.up)],
    ...SPAN_COUNTERS.map(([heading, field]) => [heading, (it) => counter(it, field), "number"]),
  ], spans, keyed);
}

// Each rate is taken over so many samples.
function points(samples, reach) {
  return samples.map(([time, progress, offered, answered], index) => {
    const [then, , offeredThen, answeredThen] = samples[Math.max(0, index - reach)];
    const rate = (count) => (time > then ? Math.max(0, (60 * count) / (time - then)) : 0);
    return { time: 1000 * time, progress, offered: rate(offered - offeredThen), answered: rate(answered - answeredThen) };
  });
}

function showTraffic(traffic) {
  const period = byId("period").value;
  const data = points(traffic[period], period === "fine" ? 15 : 1);
  const size = byId("chart").getBoundingClientRect();
  if (data.length < 2) return show("chart", svg("text", { x: 0, y: 20 }, "Gathering samples."));
  if (size.width) show("chart", ...lines(data, ["offered", "answered", "progress"], (time) => `${clock(time)} ${zoneAt(time)}`, size));
}

export function refresh(state) {
  showMap(state);
  showRoutes(state);
  showLinks(state.status);
  showSpans(state.status);
  // The header tells of a gateway that does not answer.
  askTraffic("traffic", {}, showTraffic, () => {});
}
