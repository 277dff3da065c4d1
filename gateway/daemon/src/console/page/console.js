// The console. Whatever comes from the gateway goes into the page as text, never as markup.

const REFRESH_MS = 1000;
const TRAFFIC_MS = 2000;
const SLOTS = 32;

const byId = (id) => document.getElementById(id);

// The call whose ladder is shown, and whether the reader chose it.
let chosen = Number(location.hash.replace("#call-", "")) || null;
let pinned = chosen !== null;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Changes only the nodes that differ, so that selections, tooltips and clicks survive a refresh.
function update(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(child);
    else if (old.cloneNode(false).isEqualNode(child.cloneNode(false))) update(old, [...child.childNodes]);
    else old.replaceWith(child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

const show = (id, ...children) =>
  update(byId(id), children.map((child) => (child instanceof Node ? child : new Text(child))));

const pad = (number) => String(number).padStart(2, "0");
const clock = (time) => new Date(time).toLocaleTimeString([], { hourCycle: "h23" });
const duration = (s) => `${Math.floor(s / 3600)}:${pad(Math.floor(s / 60) % 60)}:${pad(s % 60)}`;
const percent = (part, whole) => (whole ? `${Math.round((100 * part) / whole)}%` : "–");
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const circuit = (call, side) =>
  call[`${side}_route`] === null ? "–" : `${call[`${side}_route`]}/${call[`${side}_circuit`]}`;

// A heading that starts with ">" is that of numbers. A cell is a value, or a value and a class.
function table(id, headings, rows, attributesOf = () => ({})) {
  const kind = (column) => (headings[column].startsWith(">") ? "number" : null);
  const cell = (content, column) => {
    const [value, style] = Array.isArray(content) ? content : [content, kind(column)];
    return html("td", { class: style }, value ?? "–");
  };
  const head = headings.map((text, column) => html("th", { class: kind(column) }, text.replace(">", "")));
  const body = rows.map((row, index) => html("tr", attributesOf(index), ...row.map(cell)));
  show(id, html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...body));
}

function showHealth(text, good) {
  show("health", text);
  byId("health").className = `pill ${good ? "good" : "bad"}`;
}

function showHeader({ name, point_code, uptime_s, version, state, calls, alarms, routes, records }) {
  const offered = sum(routes, (route) => route.traffic.incoming);
  const figures = [
    ["Calls in progress", calls],
    ["Occupancy", percent(sum(routes, (it) => it.busy), sum(routes, (it) => it.circuits))],
    ["Answered", percent(sum(routes, (it) => it.traffic.incoming_answered), offered)],
    ["Pulses", sum(routes, (it) => it.traffic.pulses)],
    ["Records", records.lost ? `${records.written}, ${records.lost} lost` : records.written],
  ];
  document.title = `${alarms ? `(${alarms}) ` : ""}${name} – enlace`;
  show("name", name);
  show("identity", `Point code ${point_code} · ${state} · up ${duration(uptime_s)} · enlace ${version}`);
  show("figures", ...figures.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value))));
  showHealth(alarms ? `${alarms} alarm${alarms > 1 ? "s" : ""}` : "No alarms", !alarms);
}

function showAlarms(alarms) {
  const since = (alarm) => new Date(alarm.since).toLocaleString([], { hourCycle: "h23" });
  byId("alarm-section").hidden = alarms.length === 0;
  table("alarms", ["Since", "Source", "Alarm", "Detail"],
    alarms.map((alarm) => [since(alarm), alarm.source, [alarm.alarm, "bad"], alarm.detail]));
}

function slot([column, name, activity, state, local, remote, call], spanned) {
  const failed = [...local, ...remote].some((kind) => kind !== "maintenance");
  const marks = [activity, local.length && "local", remote.length && "remote", failed && "failed"];
  const title = [
    `${name}: ${activity} (${state})`,
    local.length && `blocked here: ${local.join(", ")}`,
    remote.length && `blocked there: ${remote.join(", ")}`,
    call && `call ${call}`,
  ];
  const attributes = {
    class: `slot ${marks.filter(Boolean).join(" ")}`,
    title: title.filter(Boolean).join("\n"),
    "data-call": call,
  };
  return html("i", attributes, spanned ? column : name.split("/").pop());
}

function strip({ name, state, remark, signalling, circuits }) {
  const spanned = state !== null;
  const slots = Array.from({ length: SLOTS }, () => html("i", { class: "slot unused" }));
  for (const column of signalling) {
    slots[column] = html("i", { class: "slot signalling", title: "signalling" }, column);
  }
  for (const cell of circuits) slots[cell[0]] = slot(cell, spanned);
  return html("div", { class: spanned ? "strip" : "strip unspanned" },
    html("b", { title: name }, name),
    ...slots.slice(spanned ? 1 : 0),
    html("span", { class: spanned && state !== "up" ? "bad" : "quiet", title: remark }, remark));
}

function showPlant({ routes, links, m3ua }) {
  const state = (text, up) => [text, up ? "good" : "bad"];
  table("routes", ["Route", "System", "State", ">Busy", ">Free", ">Blocked", ">In", ">Out", ">Answered"],
    routes.map(({ name, signalling, reachable, busy, free, blocked, traffic }) => [
      name, signalling.toUpperCase(), state(reachable ? "up" : "unreachable", reachable),
      busy, free, blocked, traffic.incoming, traffic.outgoing,
      percent(traffic.incoming_answered + traffic.outgoing_answered, traffic.incoming + traffic.outgoing),
    ]));
  const row = (kind, errors) => (it) => [it.name, kind, state(it.state, it.up), it.sent, it.received, it[errors]];
  byId("links").hidden = links.length + m3ua.length === 0;
  table("links", ["Link", "Kind", "State", ">Sent", ">Received", ">Errors"],
    [...links.map(row("MTP2", "errored_units")), ...m3ua.map(row("M3UA", "errors"))]);
}

function showCalls({ calls, causes }) {
  const outcome = ({ cause, answered_at, duration_ms }) => {
    if (cause === null) return ["in progress", "good"];
    return answered_at ? duration(Math.round(duration_ms / 1000)) : [`${cause} ${causes[cause] ?? ""}`, "quiet"];
  };
  table("calls", ["Started", "Calling", "Called", "In", "Out", ">Pulses", "Outcome"],
    calls.map((call) => [
      clock(call.started_at), call.calling, call.called,
      circuit(call, "incoming"), circuit(call, "outgoing"), call.pulses, outcome(call),
    ]),
    (index) => ({ "data-call": calls[index].id, tabindex: 0, class: calls[index].id === chosen ? "chosen" : null }));
}

function rung({ seconds, from, to, text }) {
  const lanes = [html("div", {}), html("div", {})];
  const kind = from === to ? "note" : `arrow ${from < to ? "forward" : "backward"}`;
  lanes[Math.min(from, to)] = html("div", { class: kind }, text);
  return html("div", { class: "rung" }, html("time", {}, seconds.toFixed(3)), ...lanes);
}

async function showLadder() {
  const ladder = chosen === null ? null : await ask(`calls/${chosen}`);
  if (!ladder) {
    // One that has dropped out of the recent calls stays on show.
    if (byId("ladder").dataset.shown === String(chosen)) return;
    show("ladder-note", "A call appears here once it is answered or released.");
    return show("ladder");
  }
  const { call, whole, rungs } = ladder;
  const rails = [circuit(call, "incoming"), "gateway", circuit(call, "outgoing")];
  byId("ladder").dataset.shown = call.id;
  show("ladder-title", `Call ${call.id} to ${call.called}`);
  show("ladder-note", whole ? "Choose a call or a circuit to see another." : "Some signals were left out.");
  show("ladder", html("div", { class: "rails" }, ...rails.map((name) => html("b", {}, name))), ...rungs.map(rung));
}

// Rates are taken over the last 15 samples of the fine series, and over one of the coarse.
function points(samples, reach) {
  return samples.map(([time, progress, offered, answered], index) => {
    const [then, , offeredThen, answeredThen] = samples[Math.max(0, index - reach)];
    const rate = (count) => (time > then ? Math.max(0, (60 * count) / (time - then)) : 0);
    return { time, progress, offered: rate(offered - offeredThen), answered: rate(answered - answeredThen) };
  });
}

async function showTraffic() {
  const period = byId("period").value;
  const data = points((await ask("traffic"))[period], period === "fine" ? 15 : 1);
  const { width, height } = byId("chart").getBoundingClientRect();
  if (data.length < 2) return show("chart", svg("text", { x: 0, y: 20 }, "Gathering samples."));
  const [left, top, bottom] = [40, 8, height - 18];
  const most = Math.max(4, ...data.flatMap((it) => [it.progress, it.offered, it.answered]));
  const unit = 10 ** Math.floor(Math.log10(most / 4));
  const step = Math.ceil(most / 4 / unit) * unit;
  const [first, last] = [data[0].time, data.at(-1).time];
  const x = (time) => left + ((width - left) * (time - first)) / Math.max(1, last - first);
  const y = (value) => bottom - ((bottom - top) * value) / (4 * step);
  const path = (name) => data.map((it) => `${x(it.time)},${y(it[name])}`).join(" ");
  const grid = [0, 1, 2, 3, 4].flatMap((index) => [
    svg("line", { x1: left, x2: width, y1: y(index * step), y2: y(index * step) }),
    svg("text", { x: left - 6, y: y(index * step) + 4, "text-anchor": "end" }, index * step),
  ]);
  const times = [[first, "start"], [(first + last) / 2, "middle"], [last, "end"]].map(([time, anchor]) =>
    svg("text", { x: x(time), y: height - 2, "text-anchor": anchor }, clock(time * 1000)));
  show("chart", ...grid, ...times,
    svg("polygon", { points: `${left},${bottom} ${path("progress")} ${width},${bottom}` }),
    ...["offered", "answered", "progress"].map((name) => svg("polyline", { class: name, points: path(name) })));
}

// Gives null for what the gateway does not have.
async function ask(path) {
  // A page opened with the token in its address may not repeat that in a request.
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(10 * REFRESH_MS) });
  if (response.status === 404) return null;
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function showState() {
  const state = await ask("state");
  if (!pinned && !state.calls.some((call) => call.id === chosen)) {
    chosen = (state.calls.find((call) => call.answered_at && call.cause !== null) ?? state.calls[0])?.id ?? null;
  }
  state.calls.sort((one, other) => other.id - one.id);
  showHeader(state.status);
  showAlarms(state.alarms);
  const more = state.more_strips ? [html("p", { class: "quiet" }, `${state.more_strips} more lines; see enlace circuits.`)] : [];
  show("map", ...state.strips.map(strip), ...more);
  showPlant(state.status);
  showCalls(state);
  await showLadder();
  document.body.classList.remove("lost");
}

// What is on show must not pass for live once the gateway stops answering.
async function repeat(task, interval) {
  try {
    if (!document.hidden) await task();
  } catch (error) {
    console.error(error);
    document.body.classList.add("lost");
    showHealth("The gateway does not answer", false);
  }
  setTimeout(() => repeat(task, interval), interval);
}

function choose(event) {
  const id = event.target.closest("[data-call]")?.dataset.call;
  if (!id || (event.type === "keydown" && event.key !== "Enter")) return;
  [chosen, pinned] = [Number(id), true];
  location.replace(`#call-${id}`);
  showState();
}

document.addEventListener("pointerdown", choose);
document.addEventListener("keydown", choose);
byId("period").addEventListener("change", showTraffic);
repeat(showState, REFRESH_MS);
repeat(showTraffic, TRAFFIC_MS);
