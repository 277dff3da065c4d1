// The console: shows the view that the address names, and keeps it supplied with the gateway's state.
//
// A view may have `open`, for when its address changes, and `refresh`, for each new state.

import { current, go } from "./address.js";
import * as alarms from "./alarms.js";
import * as calls from "./calls.js";
import { byId, html, show } from "./dom.js";
import { setZone } from "./format.js";
import { ask } from "./gateway.js";
import { showHeader, showLoss } from "./header.js";
import * as overview from "./overview.js";
import * as reports from "./reports.js";
import { names } from "./words.js";

const VIEWS = { overview, calls, reports, alarms };
const REFRESH_MS = 1000;
// A tab in the background still counts alarms in its title.
const BACKGROUND_REFRESH_MS = 5000;
const PATIENCE_MS = 4000;

let state = null;
let shown = null;
// What last had the focus in each view.
const focused = new Map();
// Ends the wait for the next refresh.
let wake = () => {};

function navigate(event) {
  if (!state) return;
  const { view, choices } = current();
  const name = Object.hasOwn(VIEWS, view) ? view : "overview";
  const isArrival = name !== shown;
  const isFocusLost = isArrival && shown;
  shown = name;
  for (const tab of document.querySelectorAll("nav a")) {
    const isShown = tab.hash === `#${name}`;
    tab.ariaCurrent = isShown ? "page" : null;
    byId(`${tab.hash.slice(1)}-view`).hidden = !isShown;
  }
  // The focus may not stay in what has just been hidden.
  if (isFocusLost) {
    document.querySelector("nav [aria-current]").focus();
    // The browser itself tells only of going back or forward, or of an address that is typed.
    if (event.isTrusted) focused.get(name)?.focus();
  }
  VIEWS[name].open?.(choices, state, isArrival);
  VIEWS[name].refresh?.(state);
}

async function learnNames() {
  Object.assign(names, await ask("names", {}, PATIENCE_MS));
  show("cause-names", ...Object.entries(names.causes).map(([value, name]) => html("option", { value }, name)));
}

async function refresh() {
  try {
    if (!state) await learnNames();
    state = await ask("state", {}, PATIENCE_MS);
  } catch {
    return showLoss(state);
  }
  setZone(state.zone);
  showHeader(state);
  show("route-names", ...state.status.routes.map(({ name }) => html("option", { value: name })));
  if (!shown) navigate();
  else if (!document.hidden) VIEWS[shown].refresh?.(state);
}

addEventListener("hashchange", navigate);
document.querySelector("main").addEventListener("focusin", ({ target }) => focused.set(shown, target));
document.addEventListener("visibilitychange", () => wake());

addEventListener("click", (event) => {
  const address = event.target.closest('a[href^="#"]')?.hash;
  if (!address || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(address);
});

addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("input, select") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (!byId("search").offsetParent) go("#calls");
  byId("search").elements.number.focus();
});

for (;;) {
  await refresh().catch(reportError);
  await new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, document.hidden ? BACKGROUND_REFRESH_MS : REFRESH_MS);
  });
}
