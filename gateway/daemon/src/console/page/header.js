// What every view has above it: the gateway's name, its figures, its health and its clock.

import { byId, show, terms } from "./dom.js";
import { counted, duration, moment, share, sum } from "./format.js";

const SEVERITIES = ["critical", "major", "minor", "warning", "indeterminate"];
const FIGURES = ["Calls in progress", "Occupancy", "Answered", "Pulses", "Records"];

export const byGravity = (one, other) => SEVERITIES.indexOf(one.severity) - SEVERITIES.indexOf(other.severity);

const showFigures = (values) => show("figures", ...terms(FIGURES.map((term, index) => [term, values[index] ?? "–"])));

function showHealth(text, mood) {
  show("health", text);
  byId("health").className = mood;
}

export function showHeader({ status, alarms, now, zone }) {
  const { name, point_code, uptime_s, version, state, calls, routes, records } = status;
  const total = (value) => sum(routes, value);
  document.body.classList.remove("lost");
  document.title = `${status.alarms ? `(${status.alarms}) ` : ""}${name} – enlace`;
  show("name", name);
  show("identity", `Point code ${point_code} · ${state} · up ${duration(1000 * uptime_s)} · enlace ${version}`);
  show("clock", [moment(now), zone.name !== "UTC" && zone.name].filter(Boolean).join(" · "));
  showFigures([
    calls,
    share(total((it) => it.busy) / total((it) => it.circuits)),
    share(total((it) => it.traffic.incoming_answered) / total((it) => it.traffic.incoming)),
    total((it) => it.traffic.pulses),
    records.lost ? `${records.written}, ${records.lost} lost` : records.written,
  ]);
  const [gravest] = alarms.toSorted(byGravity);
  if (!gravest) return showHealth("No alarms", "good");
  showHealth(`${counted(status.alarms, "alarm")} · ${gravest.severity}: ${gravest.source}, ${gravest.alarm}`, gravest.severity);
}

// What is on show must not pass for live once the gateway stops answering.
export function showLoss(last) {
  document.body.classList.add("lost");
  document.title = `(no answer) ${last?.status.name ?? "gateway"} – enlace`;
  showFigures([]);
  showHealth("The gateway does not answer", "critical");
  if (!last) return;
  show("identity", `Point code ${last.status.point_code} · state unknown`);
  show("clock", `Last heard ${moment(last.now)}`);
}
