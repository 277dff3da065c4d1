// The alarms that stand, and the logbook's alarms and orders.

import { addressOf, bindForm, current, fillForm } from "./address.js";
import { byId, link, show, span, table } from "./dom.js";
import { between, duration, moment } from "./format.js";
import { explain, latestOnly } from "./gateway.js";
import { byGravity } from "./header.js";

const MOST = 1000;
// An entry reaches the logbook a moment after its alarm is raised or cleared.
const LOGBOOK_LAG_MS = 1000;

const askLogbook = latestOnly();
// The standing alarms when the history was last read.
let known = null;

const severity = ["Severity", (it) => span(`badge ${it.severity}`, it.severity)];
const subject = [
  ["Source", (it) => it.source],
  ["Alarm", (it) => it.alarm],
  ["Detail", (it) => [it.detail, it.last_detail].filter(Boolean).join("; then ") || null, "text"],
  ["Acknowledged", ({ acknowledged: it }) => it && `${it.by}, ${moment(it.at)}${it.note ? `: ${it.note}` : ""}`, "text"],
];

function lasted({ raised_at, cleared_at, cleared_by_restart }) {
  if (!cleared_at) return span("bad", "standing");
  return `${cleared_by_restart ? "at most " : ""}${duration(between(raised_at, cleared_at))}`;
}

function showLogbook({ alarms, orders, more }, choices) {
  const count = Math.max(alarms.length, orders.length);
  const longer = addressOf("alarms", { ...choices, last: Math.min(MOST, 4 * count) });
  show("log-note", more ? `The latest ${count}` : "");
  show("more-log", more && (count < MOST ? link(longer, "Show more") : "There are more; narrow the period."));
  table("past-alarms", [
    severity,
    ["Raised", (it) => moment(it.raised_at)],
    ["Cleared", (it) => it.cleared_at && moment(it.cleared_at)],
    ["Lasted", lasted],
    ...subject,
  ], alarms, { attributes: (it) => ({ "data-key": `${it.raised_at} ${it.source} ${it.alarm}` }) });
  table("orders", [
    ["Given", (it) => moment(it.at)],
    ["By", (it) => it.by],
    ["Order", (it) => it.command, "text"],
    ["Outcome", (it) => span(it.refused && "bad", `${it.refused ? "Refused: " : ""}${it.outcome.join("\n")}`), "text"],
  ], orders, { attributes: (it) => ({ "data-key": `${it.at} ${it.command}` }) });
}

function read(choices) {
  askLogbook("logbook", choices, (answer) => showLogbook(answer, choices), (error) => {
    for (const id of ["past-alarms", "orders", "more-log"]) show(id);
    show("log-note", span("bad", explain(error)));
  });
}

export function open(choices) {
  fillForm(byId("log-period"), choices);
  read(choices);
}

export function refresh({ alarms }) {
  table("alarms", [severity, ["Since", (it) => moment(it.since)], ...subject], alarms.toSorted(byGravity),
    { empty: "No alarm stands.", attributes: (it) => ({ "data-key": `${it.source} ${it.alarm}` }) });
  const standing = JSON.stringify(alarms);
  if (standing !== known) setTimeout(() => current().view === "alarms" && read(current().choices), LOGBOOK_LAG_MS);
  known = standing;
}

bindForm(byId("log-period"), "alarms");
