import { networkPath } from "../api.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { html, useEffect, useState } from "../preact.js";
import { depth } from "../words.js";

const EVERY_MS = 30_000;
const AWAITING_SUMMARY_EVERY_MS = 2000;

export function Storms({ shown, onShow }) {
  const { network, snapshot } = useRoom();
  const { answer: storms, error } = useStorms(network, snapshot.storm?.storm_id);
  if (!storms)
    return html`<p class="empty">${error ? `No list: ${error.message}.` : "Loading…"}</p>`;
  if (!storms.length) return html`<p class="empty">No storms yet</p>`;
  const row = (storm) =>
    html`<${Storm}
      key=${storm.storm_id}
      storm=${storm}
      isShown=${storm.storm_id === shown?.storm_id}
      onShow=${onShow}
    />`;
  return html`<ul>${storms.map(row)}</ul>`;
}

/** A storm's summary comes a little after the storm has closed. */
function useStorms(network, openId) {
  const [isAwaited, setIsAwaited] = useState(false);
  const beat = useBeat(isAwaited ? AWAITING_SUMMARY_EVERY_MS : EVERY_MS);
  const result = useAnswer(networkPath(network, "storms"), `${openId} ${beat}`);
  const newest = result.answer?.[0];
  const lacksSummary = newest?.state === "started" && newest.storm_id !== openId;
  useEffect(() => setIsAwaited(lacksSummary), [lacksSummary]);
  return result;
}

function Storm({ storm, isShown, onShow }) {
  const { network, site, clock } = useRoom();
  if (storm.state !== "ended") {
    return html`<li class="storm">
      <h3>${clock.date(storm.time)}, ${clock.time(storm.time)}</h3>
      <p class="muted">Under way</p>
    </li>`;
  }
  const { storm_id, started_at, ended_at, gauges } = storm;
  const total = ({ id }) => gauges[id]?.total_mm ?? 0;
  const wettest = site.gauges.reduce((a, b) => (total(b) > total(a) ? b : a));
  return html`
    <li class="storm" aria-current=${isShown}>
      <h3>
        ${clock.date(started_at)}, ${clock.time(started_at)} to ${clock.when(ended_at, started_at)}
      </h3>
      <p class="muted">Most rain: ${depth(total(wettest))} at ${wettest.name}</p>
      <div class="buttons">
        <button onClick=${() => onShow(storm)}>Show on the map</button>
        <a href=${networkPath(network, `storms/${storm_id}/report`)} target="_blank">Report</a>
      </div>
    </li>
  `;
}
