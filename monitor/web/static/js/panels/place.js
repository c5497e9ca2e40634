// One gauge or catchment: its hyetograph, and the storm's depths against its curves.

import { networkPath } from "../api.js";
import { Chart, depthDuration, hyetograph } from "../charts.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { lookUp } from "../places.js";
import { html, useEffect, useRef } from "../preact.js";
import { depth, duration } from "../words.js";
import { health } from "./gauges.js";
import { Level } from "./parts.js";

const EVERY_MS = 3000;
const WINDOWS_MIN = [5, 15, 60, 360, 1440];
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
        <p class="muted">
          ${selected.kind === "gauge" ? `Gauge ${place.id}.` : `Catchment of ${place.area_km2} km², mean rain.`}
          ${" "}<b>${!pastStorm && health(place, clock, snapshot.time)}</b>
        </p>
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
  const { nowcast } = snapshot;
  const expected = (selected.kind === "gauge" ? nowcast?.depth_mm : nowcast?.catchments)?.[
    place.id
  ];
  const fallen = (minutes) =>
    html`<div>
      <dt>Last ${duration(minutes)}</dt>
      <dd>${depth(place.depth_mm[minutes])}</dd>
    </div>`;
  const coming = ([minutes, mm]) =>
    html`<div class="forecast">
      <dt>Forecast ${minutes} min</dt>
      <dd>${depth(mm)}</dd>
    </div>`;
  return html`<dl class="depths">
    ${WINDOWS_MIN.map(fallen)}${Object.entries(expected ?? {}).map(coming)}
  </dl>`;
}

function Charts({ rain }) {
  const { clock } = useRoom();
  const { rarest } = rain;
  const atLeast = rain.total_mm !== null && rain.known_share < WHOLE_ENOUGH ? "at least " : "";
  const period = `${clock.when(rain.start, rain.end)} to ${clock.time(rain.end)}`;
  const verdict = rarest && [
    `rarest ${atLeast}${depth(rarest.depth_mm)} in ${duration(rarest.duration_min)}`,
    rarest.return_period && `, return period ${rarest.return_period}`,
  ];
  return html`
    <figure>
      <figcaption>
        <b>mm per ${duration(rain.step_min)}</b> ${period}: ${atLeast}${depth(rain.total_mm)}
        ${rain.depth_mm.includes(null) && ". Grey is unknown."}
      </figcaption>
      <${Chart} draw=${hyetograph} rain=${rain} />
    </figure>
    <figure>
      <figcaption><b>Most mm by duration</b> ${verdict}</figcaption>
      <${Chart} draw=${depthDuration} rain=${rain} />
    </figure>
  `;
}
