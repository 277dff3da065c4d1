// The traffic reports, which come from the records and so outlast a restart.

import { addressOf, bindForm, fillForm } from "./address.js";
import { bars, columns } from "./chart.js";
import { byId, html, link, show, span, table, terms } from "./dom.js";
import { clock, date, duration, moment, offsetAt, share, sum, zoneAt } from "./format.js";
import { explain, latestOnly } from "./gateway.js";
import { coded } from "./words.js";

const HOUR_MS = 3_600_000;
const STEPS = { hour: HOUR_MS, day: 24 * HOUR_MS };
const CHART_HEIGHT = 220;
const MOST_BARS = 16;
const MOST_COLUMNS = 1000;
const MOST_ROWS = 1000;

const askReport = latestOnly();
// Draws the charts on show again, for another width.
let redraw = () => {};

const minutes = (milliseconds) => milliseconds / 60_000;
const hour = (time) => `${date(time)} ${clock(time).slice(0, 5)} ${zoneAt(time)}`;

function subject(row, by) {
  const own = {
    hour: () => hour(row.hour),
    cause: () => coded("causes", row.cause) ?? "not ended",
    circuit: () => `${row.route}/${row.circuit}`,
  }[by]?.() ?? (row[by] || "no digits");
  return row.direction ? `${own}, ${row.direction}` : own;
}

// The search for the calls that a row counts, if there is one.
function callsOf(row, { by, since, until, route }) {
  const next = (time) => new Date(Number(new Date(time)) + STEPS[by]).toISOString();
  const conditions = {
    hour: () => ({ since: row.hour, until: next(row.hour) }),
    day: () => ({ since: row.day, until: next(row.day).slice(0, 10) }),
    route: () => ({ route: row.route }),
    circuit: () => ({ route: row.route, circuit: row.circuit }),
    cause: () => row.cause && { cause: row.cause },
  }[by]?.();
  return conditions && addressOf("calls", { since, until, route, ...conditions });
}

function point(rows, label) {
  const [attempts, answered] = [sum(rows, (it) => it.attempts), sum(rows, (it) => it.answered)];
  const talked = minutes(sum(rows, (it) => it.conversation_ms));
  const title = `${label}: ${attempts} attempts, ${answered} answered, ${talked.toFixed(2)} minutes`;
  return { label, title, answered, unanswered: attempts - answered, minutes: talked };
}

// A point for every hour or day of the period, those without calls too. A day is placed at its
// midnight in UTC, where all days are of one length.
function timeline({ rows, since, until }, by) {
  const groups = Map.groupBy(rows, (row) => Number(new Date(row[by])));
  const [known, step] = [[...groups.keys()], STEPS[by]];
  const place = (time) => Number(new Date(time)) + (by === "day" ? offsetAt(time) : 0);
  const origin = known[0];
  const index = (time) => Math.floor((time - origin) / step);
  const last = index(place(until) - 1);
  const first = Math.max(index(since ? place(since) : Math.min(...known)), last - MOST_COLUMNS + 1);
  const label = (time) => (by === "day" ? new Date(time).toISOString().slice(0, 10) : hour(time).slice(5));
  const slots = Map.groupBy([...groups], ([time]) => index(time));
  return Array.from({ length: last - first + 1 }, (_, offset) =>
    point(slots.get(first + offset)?.flatMap(([, group]) => group) ?? [], label(origin + (first + offset) * step)));
}

function showCharts(answer, by) {
  const points = by in STEPS && answer.rows.length ? timeline(answer, by) : answer.rows.map((row) => point([row], subject(row, by)));
  for (const [id, series, digits] of [["attempts", ["answered", "unanswered"], 0], ["minutes", ["minutes"], 2]]) {
    if (points.length === 0) show(id, html("p", { class: "quiet" }, "No calls."));
    else if (by in STEPS) show(id, columns(points, series, { width: byId(id).clientWidth, height: CHART_HEIGHT }));
    else show(id, bars(points, series, digits, MOST_BARS));
  }
}

function showTotals(rows, { route }) {
  // Among all routes a call is counted where it came in, or it would be counted twice.
  const own = rows.filter((row) => route || row.direction !== "outgoing");
  const total = (field) => sum(own, (row) => row[field]);
  show("totals", ...terms([
    ["Attempts", total("attempts")],
    ["Answered", total("answered")],
    ["ASR", share(total("answered") / total("attempts"))],
    ["Minutes", minutes(total("conversation_ms")).toFixed(2)],
    ["Pulses", total("pulses")],
  ]));
}

function showFigures(rows, question) {
  const { by } = question;
  const name = (row) => (callsOf(row, question) ? link(callsOf(row, question), subject(row, by)) : subject(row, by));
  const figures = [
    ["Attempts", (it) => it.attempts],
    ["Answered", (it) => it.answered],
    ["ASR", (it) => share(it.asr)],
    ["NER", (it) => share(it.ner)],
    ["Mean", (it) => (it.mean_duration_ms === null ? null : duration(it.mean_duration_ms + 500))],
    ["Minutes", (it) => minutes(it.conversation_ms).toFixed(2)],
    ["Pulses", (it) => it.pulses],
    ["Overflow", (it) => it.overflow],
    ["PDD s", (it) => (it.post_dialling_delay_ms === null ? null : (it.post_dialling_delay_ms / 1000).toFixed(2))],
    ["Erlangs", (it) => it.erlangs?.toFixed(2)],
    ["Busy hour", (it) => it.busy_hour && hour(it.busy_hour), "busy_hour"],
    ["BH erlangs", (it) => it.busy_hour_erlangs?.toFixed(2), "busy_hour"],
    ["Circuits needed", (it) => it.circuits_needed, "circuits_needed"],
  ].filter(([, , field]) => !field || rows.some((row) => field in row));
  table("report", [[by[0].toUpperCase() + by.slice(1), name, "text"], ...figures.map(([heading, cell]) => [heading, cell, "number"])],
    rows.slice(0, MOST_ROWS), { empty: "No calls." });
}

export function open(choices) {
  const by = choices.by?.toLowerCase() ?? "hour";
  const question = { since: choices.until ? null : "24h", ...choices, by };
  const onAnswer = (answer) => {
    const cut = answer.rows.length > MOST_ROWS ? `; the table has the first ${MOST_ROWS} rows of ${answer.rows.length}` : "";
    show("report-note", `Calls that started ${answer.since ? `from ${moment(answer.since)} ` : ""}until ${moment(answer.until)}${cut}`);
    showTotals(answer.rows, question);
    showFigures(answer.rows, question);
    redraw = () => showCharts(answer, by);
    redraw();
  };
  const onError = (error) => {
    for (const id of ["totals", "attempts", "minutes", "report"]) show(id);
    show("report-note", span("bad", explain(error)));
    redraw = () => {};
  };
  fillForm(byId("question"), question);
  show("report-note", "Counting…");
  askReport("report", question, onAnswer, onError);
}

bindForm(byId("question"), "reports");
new ResizeObserver(() => byId("attempts").clientWidth && requestAnimationFrame(redraw)).observe(byId("attempts"));
