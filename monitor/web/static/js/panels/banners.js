// Faults of the monitor itself, which must never pass for a dry night.

import { networkPath } from "../api.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { html } from "../preact.js";
import { capitalised, count } from "../words.js";

const ROUTES_EVERY_MS = 5000;
const TROUBLES = {
  starting: ["Starting", "The monitor has not begun to judge readings."],
  aggregator_down: ["Monitor stopped", "Readings are not being judged, so no alarm can be raised."],
  feed_down: ["Feed down", "There is no link to the gauges' broker. Rain would go unseen."],
  gauges_silent: ["Feed lost", "No gauge is reporting. Rain would go unseen."],
};

/** Why what is shown is not current, as a title and a sentence; null while it is. */
export function staleness({ failure, snapshot }) {
  if (failure) return ["Connection lost", `${capitalised(failure.message)}. Trying again…`];
  return TROUBLES[snapshot.status.trouble] ?? null;
}

export function Banners({ stale, socketDown }) {
  const { network, snapshot, clock } = useRoom();
  const routes = useAnswer(networkPath(network, "routes"), useBeat(ROUTES_EVERY_MS)).answer ?? [];

  const linkDown = html`
    <p class="banner">
      <strong>The live link is down.</strong> Alarms still show, two seconds late. Reconnecting…
    </p>
  `;
  const failing = (route) => html`
    <p class="banner" key=${route.name}>
      <strong>Notifications to ${route.name} are failing</strong>
      ${` since ${clock.when(route.failing_since, snapshot.time)}: ${route.last_error}. `}
      ${count(route.pending, "message")} waiting. Tell them another way.
    </p>
  `;
  return html`
    <div class="banners" role="alert">
      ${stale && html`<p class="banner grave"><strong>${stale[0]}.</strong> ${stale[1]}</p>`}
      ${socketDown && !stale && linkDown}
      ${routes.filter((route) => route.failing_since).map(failing)}
    </div>
  `;
}
