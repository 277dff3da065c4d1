// What happened to a call, in words.

import { between, duration } from "./format.js";

const NORMAL_CLEARING = 16;
// The causes that are the doing of a subscriber, and no fault of the network.
const SUBSCRIBERS = [NORMAL_CLEARING, 17, 18, 19, 20, 21];
const MEANINGS = {
  1: "The number is not in use, or the dial plan does not have it",
  3: "There was no route to the number",
  17: "The called party was busy",
  18: "The called party's equipment did not respond",
  19: "It rang, and nobody answered",
  21: "The call was rejected",
  22: "The number has been changed",
  27: "The called line is out of order",
  28: "The number was incomplete or malformed",
  34: "No circuit was free",
  38: "The network was out of order",
  41: "A temporary failure ended the call",
  42: "An exchange was congested",
  102: "A signal did not come in time",
};

export const names = { causes: {}, locations: {}, categories: {} };

export const coded = (kind, code) => ((code ?? null) === null ? null : `${code} ${names[kind][code] ?? ""}`.trim());
export const nameOf = (call) => `${call.run}/${call.id}`;
export const isInProgress = (call) => call.released_at === null && !call.cut_short;
export const circuitOf = (call, side) =>
  call[`${side}_route`] === null ? null : `${call[`${side}_route`]}/${call[`${side}_circuit`]}`;

// The class that colours a call's outcome.
export function moodOf(call) {
  if (isInProgress(call)) return "busy";
  if (call.cut_short) return "bad";
  if (call.answered_at && call.cause === NORMAL_CLEARING) return "good";
  return SUBSCRIBERS.includes(call.cause) ? "neutral" : "bad";
}

export function whyBriefly(call) {
  if (call.cut_short) return "cut short";
  if (isInProgress(call)) return call.answered_at ? "in conversation" : "being set up";
  return call.answered_at && call.cause === NORMAL_CLEARING ? `talked ${duration(call.duration_ms)}` : coded("causes", call.cause);
}

export const whoBriefly = (call) =>
  ({ calling: "by the calling side", called: "by the called side", exchange: "by this gateway" })[call.released_by];

export function why(call) {
  const length = duration(call.duration_ms);
  if (call.cut_short) return "Cut short: the gateway stopped, and did not take the call back.";
  if (isInProgress(call)) return call.answered_at ? `In conversation for ${length}.` : `Being set up: ${call.stage}.`;
  const meaning = MEANINGS[call.cause] ?? `It ended with “${names.causes[call.cause] ?? `cause ${call.cause}`}”`;
  if (call.answered_at) return `Answered, and lasted ${length}.${call.cause === NORMAL_CLEARING ? "" : ` ${meaning}.`}`;
  if (call.cause === NORMAL_CLEARING && call.released_by === "calling") {
    return `Not answered. The caller gave up after ${duration(between(call.started_at, call.released_at))}.`;
  }
  return `Not answered. ${meaning}.`;
}

export function who(call) {
  if (!call.released_by) return null;
  const party = {
    calling: `The calling side, on ${circuitOf(call, "incoming")},`,
    called: call.outgoing_route ? `The called side, on ${circuitOf(call, "outgoing")},` : "The called side",
    exchange: "This gateway",
  }[call.released_by];
  const location = names.locations[call.location];
  const timer = call.timer ? ` Timer ${call.timer} had expired.` : "";
  return `${party} ended it with cause ${coded("causes", call.cause)}${location ? ` (location: ${location})` : ""}.${timer}`;
}

// An attempt is written as in `centro:34` or `sur/5:16`.
export const routesTried = (call) =>
  call.routes_tried?.split("; ").map((it) => it.replace(/:(\d+)$/, (_, cause) => `: ${coded("causes", cause)}`)).join("; then ");
