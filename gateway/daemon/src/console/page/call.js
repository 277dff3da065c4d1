// One call: why it ended, its record and its ladder. All of it is drawn from one answer, so that
// no part can be another call's.

import { html, show, terms } from "./dom.js";
import { between, duration, preciseMoment } from "./format.js";
import { Refusal, explain, latestOnly } from "./gateway.js";
import { ladder } from "./ladder.js";
import { circuitOf, coded, isInProgress, moodOf, routesTried, who, why } from "./words.js";

// A call that has ended is asked for so many times more, until its clearing has reached the disk.
const AFTERTHOUGHTS = 5;
const HISTORY_OFF = "The history is off ([history] enabled = false), so only the latest 100 calls that were " +
  "answered or released have ladders, until the gateway stops.";

const askCall = latestOnly();
// The call on show: its `name`, how many times more it is `due` to be asked for, and whether that `isAsking`.
let chosen = null;

const note = (text, style = "quiet") => html("p", { class: style }, text);

function facts(call) {
  const number = (digits, nature) => digits && (nature ? `${digits} (${nature})` : digits);
  const after = (time) => time && `after ${(between(call.started_at, time) / 1000).toFixed(3)} s`;
  const entries = [
    ["Started", preciseMoment(call.started_at)],
    ["Calling", number(call.calling, [call.calling_nature, call.restricted && "restricted"].filter(Boolean).join(", ")) || "not given"],
    ["Called", number(call.called, call.called_nature)],
    ["Dialled", call.dialled],
    ["Received as", number(call.received_digits, call.received_nature)],
    ["Sent as", number(call.sent_digits, call.sent_nature)],
    ["Redirected from", number(call.redirecting, call.redirecting_nature)],
    ["Category", coded("categories", call.category)],
    ["In", circuitOf(call, "incoming")],
    ["Routes tried", routesTried(call) ?? circuitOf(call, "outgoing")],
    ["Routing", call.routing],
    ["Address complete", after(call.address_complete_at)],
    ["Answered", after(call.answered_at)],
    ["Released", after(call.released_at)],
    ["Duration", call.answered_at && duration(call.duration_ms)],
    ["Pulses", call.pulses && `${call.pulses}${call.undelivered_pulses ? `, ${call.undelivered_pulses} undelivered` : ""}`],
    ["Tariff", call.tariff?.toString()],
    ["Service charging", call.service_charging],
  ];
  return html("dl", { class: "facts" }, ...terms(entries.filter(([, value]) => value)));
}

function draw(name, { record, ladder: signalling, no_ladder }, state) {
  show("call-title", `Call ${name}${record?.called ? ` to ${record.called}` : ""}`);
  show("call", html("div", { "data-key": name },
    record
      ? html("div", { id: "verdict", class: `verdict ${moodOf(record)}` }, html("b", {}, why(record)), html("p", {}, who(record)))
      : note("The call has no record: it is on its way to the disk, or has expired."),
    record && facts(record),
    signalling ? ladder(signalling) : note(`No ladder: ${no_ladder}.`),
    signalling?.whole === false && note("Some of the signalling is missing.", "bad"),
    state.history_enabled
      ? signalling && html("p", { class: "quiet" }, "For Wireshark: ", html("code", {}, `enlace trace --call ${name} --pcap call.pcapng`))
      : note(HISTORY_OFF)));
}

export function refreshCall(state) {
  const call = chosen;
  if (!call?.due || call.isAsking) return;
  call.isAsking = true;
  const onAnswer = (answer) => {
    const isUp = answer.record && isInProgress(answer.record);
    const isComplete = answer.record && answer.ladder?.finished;
    Object.assign(call, { isAsking: false, isDrawn: true, due: isUp ? AFTERTHOUGHTS : isComplete ? 0 : call.due - 1 });
    if (call === chosen) draw(call.name, answer, state);
  };
  const onError = (error) => {
    call.isAsking = false;
    if (error instanceof Refusal) call.due -= 1;
    if (call === chosen && !call.isDrawn) show("call", note(explain(error), "bad"));
  };
  askCall(`calls/${call.name}`, {}, onAnswer, onError);
}

export function chooseCall(name, state) {
  if (name && name === chosen?.name) return;
  const isName = /^\d+\/\d+$/.test(name);
  chosen = isName ? { name, due: AFTERTHOUGHTS } : null;
  show("call-title", name ? `Call ${name}` : "Call");
  if (!name) return show("call", note("Choose a call to see why it ended, who ended it, and its signalling."));
  show("call", isName ? note("Reading…") : note("A call is named by its run and number, as in 3/1207.", "bad"));
  refreshCall(state);
}
