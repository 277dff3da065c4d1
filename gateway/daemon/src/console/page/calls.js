// The search for calls. Its list holds still: only another search changes it.

import { addressOf, bindForm, current, fillForm, go, queryOf } from "./address.js";
import { chooseCall, refreshCall } from "./call.js";
import { describeCircuit } from "./circuits.js";
import { byId, html, link, show, span, table } from "./dom.js";
import { clock, counted, date, moment, zoneAt } from "./format.js";
import { explain, latestOnly } from "./gateway.js";
import { circuitOf, moodOf, nameOf, whoBriefly, whyBriefly } from "./words.js";

const MOST = 1000;

const askCalls = latestOnly();
const askCircuit = latestOnly();
// The conditions of the list on show, as a query; its calls; and the one that was last chosen.
let listed = null;
let calls = [];
let lastChosen = null;

const pair = (first, second) => html("div", { class: "pair" }, span(null, first), span("quiet", second));
const rowLink = (name) => [...byId("calls").querySelectorAll("tbody tr")].find((it) => it.dataset.key === name)?.querySelector("a");

function showList(empty) {
  const { call: chosen, ...conditions } = current().choices;
  const address = (call) => addressOf("calls", { ...conditions, call: nameOf(call) });
  const stop = calls.some((call) => nameOf(call) === lastChosen) ? lastChosen : calls[0] && nameOf(calls[0]);
  const opener = (call) => html("a", { href: address(call), tabindex: nameOf(call) === stop ? 0 : -1 }, nameOf(call));
  table("calls", [
    ["Call", opener],
    ["Started", ({ started_at: time }) => pair(`${clock(time)} ${zoneAt(time)}`, date(time))],
    ["Called, calling", (call) => pair(call.dialled ?? (call.called || "–"), call.calling || "–")],
    ["In, out", (call) => pair(circuitOf(call, "incoming"), circuitOf(call, "outgoing") ?? "–")],
    ["Outcome", (call) => pair(span(moodOf(call), whyBriefly(call)), whoBriefly(call)), "text"],
  ], calls, { empty, attributes: (call) => ({ "data-key": nameOf(call), "aria-current": nameOf(call) === chosen && "true" }) });
}

function search(conditions, state) {
  const finish = (found, note, empty, more) => {
    if (current().view !== "calls") return;
    [calls, listed] = [found, queryOf(conditions)];
    show("found-note", note);
    show("more-calls", more);
    showList(empty);
  };
  const onAnswer = ({ calls: found, more }) => {
    const longer = addressOf("calls", { ...conditions, last: Math.min(MOST, 4 * found.length) });
    const rest = more && (found.length < MOST ? link(longer, "Show more") : "There are more; narrow the search.");
    finish(found, `${more ? "The latest " : ""}${counted(found.length, "call")}, as of ${moment(state.now)}`,
      "No call matches. One that is still being set up is under the outcome “in progress”.", rest);
  };
  listed = null;
  show("found-note", "Searching…");
  askCalls("search", conditions, onAnswer, (error) => finish([], span("bad", explain(error)), "The search was not made."));
}

// A circuit that is chosen while it has a call shows that call.
function openCallOn(conditions) {
  const [address, { route, circuit }] = [location.hash, conditions];
  const onAnswer = ({ calls: [call] }) => {
    if (call && location.hash === address) go(addressOf("calls", { ...conditions, call: nameOf(call) }), { replace: true });
  };
  askCircuit("search", { route, circuit, outcome: "in-progress" }, onAnswer, () => {});
}

export function open({ call, ...conditions }, state, isArrival) {
  const isNew = queryOf(conditions) !== listed || (isArrival && !call);
  const wasChosen = byId("calls-view").classList.contains("chosen");
  lastChosen = call ?? lastChosen;
  byId("calls-view").classList.toggle("chosen", Boolean(call));
  byId("close-call").href = addressOf("calls", conditions);
  if (isNew) {
    fillForm(byId("search"), conditions);
    search(conditions, state);
    if (isArrival && conditions.circuit && !call) openCallOn(conditions);
  }
  // The list of an earlier search must not be there to click when the next takes its place.
  if (isNew && !conditions.last) calls = [];
  if (isNew || calls.length) showList("");
  chooseCall(call, state);
  // A narrow screen shows either the list or the call, and the focus goes with it.
  if (call && !byId("found-part").offsetParent) byId("call-title").focus();
  else if (!call && wasChosen && !isNew) rowLink(lastChosen)?.focus();
}

export function refresh(state) {
  const { route, circuit } = current().choices;
  const description = route && circuit && describeCircuit(state, `${route}/${circuit}`);
  byId("circuit").hidden = !description;
  show("circuit", description && `Now on ${description}`);
  refreshCall(state);
}

bindForm(byId("search"), "calls", () => (listed = null));

byId("calls").addEventListener("click", ({ target }) => {
  const opener = target.closest("tbody tr")?.querySelector("a");
  // Dragging over a number to copy it chooses nothing.
  if (!opener || opener === target || !getSelection().isCollapsed) return;
  opener.focus({ preventScroll: true });
  opener.click();
});

byId("calls").addEventListener("keydown", (event) => {
  const row = event.target.closest("tr");
  const next = {
    ArrowUp: row.previousSibling,
    ArrowDown: row.nextSibling,
    Home: row.parentNode.firstChild,
    End: row.parentNode.lastChild,
  }[event.key];
  if (!next) return;
  event.preventDefault();
  next.querySelector("a").focus();
});

// The list is one stop for the Tab key, at the row that last had the focus.
byId("calls").addEventListener("focusin", ({ target }) => {
  byId("calls").querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  target.tabIndex = 0;
});

addEventListener("keydown", ({ key, target }) => {
  const { view, choices } = current();
  if (key === "Escape" && view === "calls" && choices.call && !target.form) byId("close-call").click();
});
