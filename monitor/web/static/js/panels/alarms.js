// The alarm list, worst first and grouped by storm, and the forecasts apart from it.

import { MINUTE_MS } from "../clock.js";
import { useIsNarrow, useRoom } from "../hooks.js";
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

const CLEARED_BY_RESTORING = ["broken", "blocked"];

export const needsAcknowledging = ({ state }) => state.endsWith("unacknowledged");
export const isSetAside = ({ state }) => state === "shelved" || state === "out_of_service";

export function Alarms({ actions, isStale }) {
  const { site, snapshot, clock } = useRoom();
  // On a phone the map comes after the list, and must stay within reach.
  const most = useIsNarrow() ? 3 : 40;
  const groups = new Map();
  for (const alarm of snapshot.alarms) {
    const title = groupTitle(alarm, clock, snapshot.time);
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(alarm);
  }
  const group = ([title, alarms]) =>
    html`<${Group} key=${title} ...${{ title, alarms, actions, most }} />`;
  const hasCurves = site.curves || Object.keys(site.gauge_curves).length > 0;
  const notice = html`
    <p class="notice" role="alert">
      ${actions.notice}
      <button onClick=${actions.dismiss}>OK</button>
    </p>
  `;
  return html`
    <section class="panel alarms" aria-label="Alarms">
      <h2>Alarms</h2>
      ${actions.notice && notice}
      <div class="scrolls">
        ${!groups.size && html`<p class="empty">${isStale ? "Not known" : "No alarms"}</p>`}
        ${!hasCurves && html`<p class="empty">With no IDF curves, rain raises no alarms.</p>`}
        ${[...groups].map(group)}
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
  const acknowledgeAll = html`
    <button onClick=${keepingFocus(() => actions.acknowledge(waiting))}>
      Acknowledge all ${waiting.length}
    </button>
  `;
  return html`
    <section class="group" aria-label=${title}>
      <div class="group-head" tabindex="-1">
        <h3>${title}</h3>
        ${canAct && waiting.length > 1 && acknowledgeAll}
      </div>
      <${FirstFew} items=${alarms} most=${most}>
        ${(alarm) => html`<${Alarm} key=${alarm.alarm_id} alarm=${alarm} actions=${actions} />`}
      <//>
    </section>
  `;
}

function Alarm({ alarm, actions }) {
  const { snapshot, clock, canAct } = useRoom();
  const place = placeOf(alarm);
  const years = alarm.return_period_years;
  const level = years ? levelOf(years) : "fault";
  const when = (time) => clock.when(time, snapshot.time);
  const particulars = [
    alarm.by && ` by ${alarm.by}`,
    alarm.shelved_until && ` until ${when(alarm.shelved_until)}`,
    isSetAside(alarm) && (alarm.active ? " · still in force" : " · over"),
  ];
  const since = `Since ${when(alarm.raised_at)}`;
  const name = place ? lookUp(snapshot, place)?.name : "";
  const subject = alarm.text.startsWith(name) ? name : "";
  const isRepairable = canAct && alarm.active && CLEARED_BY_RESTORING.includes(alarm.flag);
  return html`
    <li class="alarm" tabindex="-1" data-state=${alarm.state} data-level=${level}>
      <span class="level">${years ? `${years} y` : "fault"}</span>
      <${PlaceLink} place=${place}>
        <b>${subject}${alarm.catchment && " catchment"}</b>${alarm.text.slice(subject.length)}
      <//>
      <p class="meta">
        ${since} · <span class="state">${STATES[alarm.state]}</span>${particulars}
        ${alarm.note && html`<q>${alarm.note}</q>`}
      </p>
      ${canAct && html`<${Buttons} alarm=${alarm} actions=${actions} />`}
      ${isRepairable && html`<p class="hint">Once mended, take it out of service and back.</p>`}
    </li>
  `;
}

function Buttons({ alarm, actions }) {
  if (isSetAside(alarm)) {
    return html`
      <div class="buttons">
        <button onClick=${keepingFocus(() => actions.bringBack(alarm))}>
          ${alarm.state === "shelved" ? "Unshelve" : "Back in service"}
        </button>
      </div>
    `;
  }
  const acknowledge = html`
    <button class="primary" onClick=${keepingFocus(() => actions.acknowledge([alarm]))}>
      Acknowledge
    </button>
  `;
  return html`
    <div class="buttons">
      ${needsAcknowledging(alarm) && acknowledge}
      <button onClick=${() => actions.open(alarm)}>Shelve…</button>
    </div>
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
    const dueMs = Date.parse(warning.time) + warning.lead_min * MINUTE_MS;
    const due = dueMs > Date.parse(snapshot.time) ? `around ${clock.time(dueMs)}` : "soon";
    const name = `${lookUp(snapshot, place)?.name}${warning.catchment ? " catchment" : ""}`;
    const chance = `${Math.round(warning.probability * 100)}\u00a0%`;
    return html`
      <li key=${keyOf(place)}>
        <${Level} years=${warning.return_period_years} isForecast />
        <${PlaceLink} place=${place}>
          ${name}: ${warning.return_period_years}-year rain ${due}, ${chance} likely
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
