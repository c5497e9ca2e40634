// One gauge or catchment: its hyetograph, and the storm's depths against its curves.

import { networkPath } from "../api.js";
import { Chart, depthDuration, hyetograph } from "../charts.js";
import { isOutdated } from "../clock.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { lookUp } from "../places.js";
import { html, useEffect, useRef } from "../preact.js";
import { amount, atLeast, depth, duration } from "../words.js";
import { health } from "./gauges.js";
import { Level } from "./parts.js";

const EVERY_MS = 3000;
const WINDOWS_MIN = [5, 15, 60, 1440];
const LEADS_MIN = [15, 30];
// Below this, too much is missing to leave unsaid.
const WHOLE_ENOUGH = 0.9;

export function Place({ pastStorm }) {
  const { network, snapshot, clock, selected, select } = useRoom();
  const query = {
    [selected.kind]: selected.id,
    ...(pastStorm && { storm_id: pastStorm.storm_id }),
  };
  const beat = useBeat(EVERY_MS);
  const { answer: rain, error } = useAnswer(
    networkPath(network, "hyetograph", query),
    pastStorm ?? beat,
  );
  const place = lookUp(snapshot, selected);

  const kind =
    selected.kind === "gauge" ? `Gauge ${place.id}.` : `Mean over ${place.area_km2} km².`;

  const panel = useRef();
  const opener = useRef(document.activeElement);
  useEffect(() => panel.current.focus(), []);
  function close() {
    select(null);
    opener.current.focus();
  }

  return html`
    <section
      class="panel place"
      aria-label="Place"
      tabindex="-1"
      ref=${panel}
      data-past=${pastStorm && ""}
      onKeyDown=${({ key }) => key === "Escape" && close()}
    >
      <div class="place-head">
        <h2>${place.name}</h2>
        ${!pastStorm && place.alert && html`<${Level} years=${place.alert.return_period_years} />`}
        <p class="muted">${kind} <b>${!pastStorm && health(place, clock, snapshot.time)}</b></p>
        <button onClick=${close}>Close</button>
      </div>
      ${!pastStorm && html`<${Depths} place=${place} />`}
      ${error && html`<p class="error">The charts are not current: ${error.message}.</p>`}
      <div class="charts">${rain && html`<${Charts} rain=${rain} />`}</div>
    </section>
  `;
}

function Depths({ place }) {
  const { snapshot, selected } = useRoom();
  const nowcast =
    snapshot.nowcast && !isOutdated(snapshot.nowcast, snapshot.time) ? snapshot.nowcast : {};
  const prefix = selected.kind === "gauge" ? "" : "catchment_";
  const expectedMm = nowcast[`${prefix}depth_mm`]?.[place.id];
  const rangesMm = nowcast[`${prefix}range_mm`]?.[place.id];

  function fallen(minutes) {
    const mm = place.depth_mm[minutes];
    return html`
      <div>
        <dt>Last ${duration(minutes)}</dt>
        <dd>${mm !== null && atLeast(place)}${depth(mm)}</dd>
      </div>
    `;
  }
  function coming(minutes) {
    const range = rangesMm?.[minutes]?.map(amount).join(" to ");
    return html`
      <div class="forecast">
        <dt>Forecast, next ${minutes} min</dt>
        <dd>${depth(expectedMm[minutes])} <span class="muted">${range && `(${range})`}</span></dd>
      </div>
    `;
  }
  return html`
    <dl class="depths">${WINDOWS_MIN.map(fallen)}${expectedMm && LEADS_MIN.map(coming)}</dl>
  `;
}

function Charts({ rain }) {
  const { clock } = useRoom();
  const { rarest } = rain;
  const bound = rain.total_mm !== null && rain.known_share < WHOLE_ENOUGH ? "at least " : "";
  const period = `${clock.when(rain.start, rain.end)} to ${clock.when(rain.end, rain.start)}`;
  const verdict = rarest && [
    `Rarest: ${bound}${depth(rarest.depth_mm)} in ${duration(rarest.duration_min)}`,
    rarest.return_period && ` (${rarest.return_period})`,
  ];
  return html`
    <figure>
      <figcaption>
        <b>mm per ${duration(rain.step_min)}</b> ${period}: ${bound}${depth(rain.total_mm)}
        ${rain.depth_mm.includes(null) && ". Grey is unknown."}
      </figcaption>
      <${Chart} draw=${hyetograph} rain=${rain} />
    </figure>
    <figure>
      <figcaption><b>Peak mm by duration</b> ${verdict}</figcaption>
      <${Chart} draw=${depthDuration} rain=${rain} />
    </figure>
  `;
}
