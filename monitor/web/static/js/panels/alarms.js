// The alarm list, worst first and grouped by storm, and the forecasts apart from it.

import { MINUTE_MS } from "../clock.js";
import { useMedia, useRoom } from "../hooks.js";
import { keyOf, lookUp, placeOf } from "../places.js";
import { html } from "../preact.js";
import { levelOf } from "../scales.js";
import { FirstFew, Level, PlaceLink } from "./parts.js";

const STATES = {
  unacknowledged: "Not acknowledged",
  acknowledged: "Acknowledged",
  returned_unacknowledged: "Over, not acknowledged",
  shelved: "Shelved",
  out_of_service: "Out of service",
};

export const needsAcknowledging = ({ state }) => state.endsWith("unacknowledged");
export const isSetAside = ({ state }) => state === "shelved" || state === "out_of_service";

export function Alarms({ actions, isStale }) {
  const { site, snapshot, clock } = useRoom();
  // On a phone the map comes after the list, and must stay within reach.
  const most = useMedia("(max-width: 860px)") ? 3 : 40;
  const groups = new Map();
  for (const alarm of snapshot.alarms) {
    const title = groupTitle(alarm, clock, snapshot.time);
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(alarm);
  }
  const hasCurves = site.curves || Object.keys(site.gauge_curves).length > 0;
  return html`
    <section class="panel alarms" aria-label="Alarms">
      <h2>Alarms</h2>
      ${actions.notice && html`<p class="notice" role="alert">${actions.notice} <button onClick=${actions.dismiss}>OK</button></p>`}
      <div class="scrolls">
        ${!groups.size && html`<p class="empty">${isStale ? "Not known" : "No alarms"}</p>`}
        ${!hasCurves && html`<p class="empty">This site has no IDF curves, so rain raises no alarms.</p>`}
        ${[...groups].map(([title, alarms]) => html`<${Group} key=${title} ...${{ title, alarms, actions, most }} />`)}
      </div>
      ${snapshot.warnings.length > 0 && html`<${Forecasts} most=${Math.min(most, 4)} />`}
    </section>
  `;
}

function groupTitle(alarm, clock, now) {
  if (isSetAside(alarm)) return "Set aside";
  if (!alarm.storm_id) return "Gauges and feed";
  // A storm's id is its start, as in 20170421T014500Z.
  const start = alarm.storm_id.replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:");
  return `Storm of ${clock.when(start, now)}`;
}

function Group({ title, alarms, actions, most }) {
  const { canAct } = useRoom();
  const waiting = alarms.filter(needsAcknowledging);
  return html`
    <section class="group" aria-label=${title}>
      <div class="group-head" tabindex="-1">
        <h3>${title}</h3>
        ${
          canAct &&
          waiting.length > 1 &&
          html`<button onClick=${keepingFocus(() => actions.acknowledge(waiting))}>
            Acknowledge all ${waiting.length}
          </button>`
        }
      </div>
      <${FirstFew} items=${alarms} most=${most}>
        ${(alarm) => html`<${Alarm} key=${alarm.alarm_id} alarm=${alarm} actions=${actions} />`}
      <//>
    </section>
  `;
}

function Alarm({ alarm, actions }) {
  const { snapshot, clock, canAct } = useRoom();
  const years = alarm.return_period_years;
  const until = alarm.shelved_until && ` until ${clock.when(alarm.shelved_until, snapshot.time)}`;
  const condition = isSetAside(alarm) && (alarm.active ? " · still in force" : " · over");
  const buttons = isSetAside(alarm)
    ? html`<button onClick=${keepingFocus(() => actions.bringBack(alarm))}>
        ${alarm.state === "shelved" ? "Unshelve" : "Back in service"}
      </button>`
    : html`
        ${needsAcknowledging(alarm) && html`<button class="primary" onClick=${keepingFocus(() => actions.acknowledge([alarm]))}>Acknowledge</button>`}
        <button onClick=${() => actions.open(alarm)}>Shelve…</button>
      `;
  return html`
    <li
      class="alarm"
      tabindex="-1"
      data-state=${alarm.state}
      data-level=${years ? levelOf(years) : "fault"}
    >
      ${years ? html`<${Level} years=${years} />` : html`<span class="level" data-level="fault">fault</span>`}
      <${PlaceLink} place=${placeOf(alarm)}
        >${alarm.catchment && html`<span class="kind">Catchment </span>`}${alarm.text}<//
      >
      <p class="meta">
        ${clock.when(alarm.raised_at, snapshot.time)} ·
        <span class="state">${STATES[alarm.state]}</span
        >${until}${alarm.by && ` by ${alarm.by}`}${condition}
        ${alarm.note && html`<q>${alarm.note}</q>`}
      </p>
      ${canAct && html`<div class="buttons">${buttons}</div>`}
    </li>
  `;
}

/** For a button that goes away once pressed: someone at the keyboard keeps their place. */
function keepingFocus(act) {
  return ({ currentTarget }) => {
    currentTarget.closest("[tabindex]").focus();
    act();
  };
}

function Forecasts({ most }) {
  const { snapshot, clock } = useRoom();
  const worstFirst = [...snapshot.warnings].sort(
    (a, b) => b.return_period_years - a.return_period_years || b.probability - a.probability,
  );
  function row(warning) {
    const place = placeOf(warning);
    const due = Date.parse(warning.time) + warning.lead_min * MINUTE_MS;
    return html`
      <li key=${keyOf(place)}>
        <${Level} years=${warning.return_period_years} isForecast />
        <${PlaceLink} place=${place}>
          ${warning.catchment && html`<span class="kind">Catchment </span>`}
          ${lookUp(snapshot, place)?.name} may reach a ${warning.return_period_years}-year rain
          <span class="muted"
            >${` by about ${clock.time(due)} (${Math.round(warning.probability * 100)}\u00a0%)`}</span
          >
        <//>
      </li>
    `;
  }
  return html`
    <section class="forecasts scrolls" aria-label="Forecast">
      <h3>Forecast: has not happened</h3>
      <${FirstFew} items=${worstFirst} most=${most}>${row}<//>
    </section>
  `;
}
