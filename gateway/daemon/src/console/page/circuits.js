// The map of circuits. It is one stop for the Tab key, and the arrow keys move within it.

import { addressOf } from "./address.js";
import { byId, html, show, span } from "./dom.js";

const SLOTS = 32;
const HINT = "Choose a circuit to see its calls. The arrow keys move among them.";

// The circuit that Tab comes to, and the one that is being pointed at.
let tabStop = null;
let pointed = null;

const circuitsOf = (state) => state.strips.flatMap((strip) => strip.circuits);

function describe([, name, activity, state, local, remote, , reason]) {
  const facts = [
    activity === state ? activity : `${activity} (${state})`,
    local.length && `blocked here: ${local.join(", ")}`,
    reason && `“${reason}”`,
    remote.length && `blocked there: ${remote.join(", ")}`,
  ];
  return `${name}: ${facts.filter(Boolean).join(" · ")}`;
}

export function describeCircuit(state, name) {
  const circuit = circuitsOf(state).find((it) => it[1].toLowerCase() === name.toLowerCase());
  return circuit && describe(circuit);
}

function slot(circuit, isOnSpan) {
  const [column, name, activity, , local, remote] = circuit;
  const [, route, code] = name.match(/^(.*)\/(\d+)$/);
  const failed = [...local, ...remote].some((kind) => kind !== "maintenance");
  const marks = ["slot", activity, local.length && "local", remote.length && "remote", failed && "failed"];
  const attributes = {
    class: marks.filter(Boolean).join(" "),
    href: addressOf("calls", { since: "24h", route, circuit: code }),
    tabindex: name === tabStop ? 0 : -1,
    "aria-label": describe(circuit),
    "data-key": name,
  };
  return html("a", attributes, isOnSpan ? column : code);
}

function strip({ name, state, remark, signalling, circuits }) {
  const isOnSpan = state !== null;
  const slots = Array.from({ length: SLOTS }, () => html("i", { class: "slot unused" }));
  for (const column of signalling) slots[column] = html("i", { class: "slot signalling", title: "signalling" }, column);
  for (const circuit of circuits) slots[circuit[0]] = slot(circuit, isOnSpan);
  return html("div", { class: "strip", "data-key": name },
    html("p", { title: `${name}: ${remark}` }, html("b", {}, name), span(isOnSpan && state !== "up" ? "bad" : "quiet", remark)),
    html("div", { class: "slots" }, ...slots));
}

const showPointed = () => show("pointed", pointed?.getAttribute("aria-label") ?? HINT);

export function showMap(state) {
  const names = circuitsOf(state).map(([, name]) => name);
  if (!names.includes(tabStop)) [tabStop] = names;
  const more = state.more_strips > 0 && html("p", { class: "quiet" }, `${state.more_strips} more lines; see enlace circuits.`);
  show("map", ...state.strips.map(strip), more);
  showPointed();
}

// The nearest slot in the next row up or down, however the rows have been wrapped.
function vertically(slots, from, direction) {
  const origin = from.getBoundingClientRect();
  const distance = (other) => {
    const { x, y } = other.getBoundingClientRect();
    const rise = direction * (y - origin.y);
    return rise > 1 ? rise * innerWidth + Math.abs(x - origin.x) : Infinity;
  };
  const distances = slots.map(distance);
  const least = Math.min(...distances);
  return least < Infinity ? slots[distances.indexOf(least)] : null;
}

byId("map").addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const { target } = event;
  const slots = [...byId("map").querySelectorAll("a")];
  const own = [...target.parentNode.querySelectorAll("a")];
  const move = {
    ArrowLeft: () => slots[slots.indexOf(target) - 1],
    ArrowRight: () => slots[slots.indexOf(target) + 1],
    ArrowUp: () => vertically(slots, target, -1),
    ArrowDown: () => vertically(slots, target, 1),
    Home: () => own[0],
    End: () => own.at(-1),
  }[event.key];
  if (!move) return;
  event.preventDefault();
  move()?.focus();
});

byId("map").addEventListener("focusin", ({ target }) => {
  byId("map").querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  target.tabIndex = 0;
  tabStop = target.dataset.key;
});

for (const kind of ["focusin", "pointerover"]) {
  byId("map").addEventListener(kind, ({ target }) => {
    pointed = target.closest("a") ?? pointed;
    showPointed();
  });
}
