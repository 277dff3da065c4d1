// Times and figures, as the commands write them. Times are in the exchange's zone, never the browser's.

let rules = [[0, 0, "UTC"]];

export function setZone(zone) {
  rules = zone.rules;
}

const ruleAt = (time) => rules.find(([since]) => since <= new Date(time)) ?? rules.at(-1);
const local = (time) => new Date(Number(new Date(time)) + 1000 * ruleAt(time)[1]).toISOString();

export const zoneAt = (time) => ruleAt(time)[2];
export const offsetAt = (time) => 1000 * ruleAt(time)[1];
export const date = (time) => local(time).slice(0, 10);
export const clock = (time) => local(time).slice(11, 19);
export const moment = (time) => `${date(time)} ${clock(time)} ${zoneAt(time)}`;
export const preciseMoment = (time) => `${date(time)} ${local(time).slice(11, 23)} ${zoneAt(time)}`;

const pad = (number) => String(number).padStart(2, "0");

export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  return `${Math.floor(seconds / 3600)}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`;
}

export const between = (from, to) => new Date(to) - new Date(from);
export const share = (ratio) => (Number.isFinite(ratio) ? `${(100 * ratio).toFixed(1)}%` : "–");
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
