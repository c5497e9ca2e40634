// The one line that can be read from across the room.

import { useRoom } from "../hooks.js";
import { html, useEffect } from "../preact.js";
import { levelOf } from "../scales.js";
import { count } from "../words.js";
import { isSetAside, needsAcknowledging } from "./alarms.js";

export function Headline({ isStale }) {
  const { network, snapshot, clock } = useRoom();
  const { tone, level, title, detail } = isStale
    ? notCurrent(snapshot, clock)
    : summary(snapshot, clock);
  useEffect(() => void (document.title = `${title} · ${network} · gaugewatch`), [title]);

  return html`
    <section class="headline" aria-label="Status" data-tone=${tone} data-level=${level}>
      <h2 aria-live="assertive">${title}</h2>
      <p class="detail">${detail}</p>
      ${!isStale && html`<${Reporting} />`}
    </section>
  `;
}

/** Without heartbeats a silent gauge counts as dry, so the last reading's time matters. */
function Reporting() {
  const { snapshot, clock } = useRoom();
  const { gauges, time } = snapshot;
  const unknown = gauges.filter((gauge) => gauge.status === "unknown").length;
  const heardMs = Math.max(0, ...gauges.map(({ last_heard }) => Date.parse(last_heard) || 0));
  const heard = clock.when(Math.min(heardMs, Date.parse(time)), time);
  return html`
    <p class="reporting">
      ${count(gauges.length, "gauge")}${unknown > 0 && html`, <b>${unknown} unknown</b>`}
      ${heardMs ? ` · last reading ${heard}` : " · no reading yet"}
    </p>
  `;
}

function notCurrent({ status, time }, clock) {
  const detail = status.trouble ? "" : `What is shown is from ${clock.exactTime(time)}.`;
  return { tone: "stale", title: "Not current", detail };
}

function summary(snapshot, clock) {
  const alarms = snapshot.alarms.filter((alarm) => !isSetAside(alarm));
  const waiting = alarms.filter(needsAcknowledging);
  const toAcknowledge = `${count(waiting.length, "alarm")} to acknowledge`;
  const calling = alarms.find((alarm) => alarm.state === "unacknowledged");
  if (calling) return { tone: "calling", title: toAcknowledge, ...about(calling) };

  const inForce = alarms.filter((alarm) => alarm.active && alarm.kind === "rain");
  if (inForce.length) {
    const title = `${count(inForce.length, "rain alarm")} in force`;
    return { tone: "held", title, ...about(inForce[0]) };
  }
  const remarks = [
    snapshot.warnings.length &&
      `Forecast: an alarm may come at ${count(snapshot.warnings.length, "place")}.`,
    waiting.length && `${count(waiting.length, "past alarm")} to acknowledge.`,
    snapshot.alarms.length > alarms.length &&
      `${count(snapshot.alarms.length - alarms.length, "alarm")} set aside.`,
  ];
  return { ...weather(snapshot, clock), detail: remarks.filter(Boolean).join(" ") };
}

function about({ kind, text, return_period_years }) {
  return { detail: text, level: kind === "rain" ? levelOf(return_period_years) : "fault" };
}

function weather({ gauges, storm, time }, clock) {
  const wet = gauges.filter((gauge) => gauge.status === "wet").length;
  if (wet) return { tone: "rain", title: `Rain at ${count(wet, "gauge")}` };
  const dry = gauges.filter((gauge) => gauge.status === "dry").length;
  if (dry * 2 < gauges.length) return { tone: "stale", title: "Most gauges are unknown" };
  if (!storm) return { tone: "calm", title: "No rain" };
  return {
    tone: "calm",
    title: `Dry now, after the storm of ${clock.when(storm.started_at, time)}`,
  };
}
