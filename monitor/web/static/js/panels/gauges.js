// Every catchment and gauge, with the ones that need attention first.

import { useIsNarrow, useRoom } from "../hooks.js";
import { GaugeIcon } from "../map/symbols.js";
import { keyOf } from "../places.js";
import { html, useState } from "../preact.js";
import { WINDOWS } from "../scales.js";
import { amount, atLeast, capitalised } from "../words.js";
import { FirstFew, Level } from "./parts.js";

const MOST_AILING = 5;

const alphabet = new Intl.Collator("en", { numeric: true });
const plain = (text) =>
  text
    .normalize("NFD")
    .replace(/\p{Mark}/gu, "")
    .toLowerCase();
const years = (place) => place.alert?.return_period_years ?? 0;
const isAiling = (gauge) => gauge.status === "unknown" || Object.keys(gauge.flags).length > 0;

export function Gauges() {
  const { snapshot } = useRoom();
  const [sought, setSought] = useState("");
  const most = useIsNarrow() ? 8 : 60;
  const found = (places) =>
    places
      .filter(({ id, name }) => !sought || plain(`${name} ${id}`).includes(plain(sought.trim())))
      .sort((a, b) => years(b) - years(a) || alphabet.compare(a.name, b.name));

  const gauges = found(snapshot.gauges);
  // One that has just failed matters more than one that never worked.
  const ailing = gauges.filter(isAiling).sort((a, b) => !a.last_heard - !b.last_heard);
  const groups = [
    ["Unknown or doubtful", "gauge", ailing, MOST_AILING],
    ["Catchments", "catchment", found(snapshot.catchments), most],
    ["Gauges", "gauge", gauges.filter((gauge) => !isAiling(gauge)), most],
  ].filter(([, , places]) => places.length);

  const group = ([title, kind, places, shown]) => html`
    <section key=${title} aria-label=${title}>
      <div class="place-row heads">
        <h3>${title}<small>mm in</small></h3>
        <span>1 h</span><span>24 h</span>
      </div>
      <${FirstFew} items=${places} most=${shown}>
        ${(place) => html`<${Row} key=${place.id} kind=${kind} place=${place} />`}
      <//>
    </section>
  `;
  return html`
    <input
      type="search"
      aria-label="Find a place"
      placeholder="Find a place"
      onInput=${({ target }) => setSought(target.value)}
    />
    ${groups.length ? groups.map(group) : html`<p class="empty">Nothing has that name.</p>`}
  `;
}

function Row({ kind, place }) {
  const { snapshot, clock, selected, select } = useRoom();
  const self = { kind, id: place.id };
  const figure = (mm) => (mm === null ? "?" : `${atLeast(place)}${amount(mm)}`);
  const cell = (mm) => html`<span class=${mm === 0 ? "muted" : ""}>${figure(mm)}</span>`;
  const remark = health(place, clock, snapshot.time);
  return html`
    <li>
      <button
        class="place-row"
        aria-current=${keyOf(self) === keyOf(selected)}
        onClick=${() => select(self)}
      >
        <span class="name">
          ${kind === "gauge" && html`<${GaugeIcon} gauge=${place} span=${WINDOWS[0]} />`}
          <span>${place.name}</span>
          ${place.alert && html`<${Level} years=${years(place)} />`}
        </span>
        ${cell(place.depth_mm[60])} ${cell(place.depth_mm[1440])}
        ${remark && html`<span class="remark">${remark}</span>`}
      </button>
    </li>
  `;
}

/** What is wrong with a gauge, or with a catchment's gauges; empty if nothing is. */
export function health(place, clock, now) {
  const { status, last_heard, flags = {}, reporting_share = 1 } = place;
  // That it is silent is said below, with the time.
  const remarks = Object.keys(flags)
    .filter((flag) => flag !== "silent")
    .map((flag) => flags[flag]);
  if (status === "unknown") {
    remarks.unshift(
      `unknown, ${last_heard ? `last heard ${clock.when(last_heard, now)}` : "never heard"}`,
    );
  }
  if (reporting_share < 1)
    remarks.push(`${Math.floor(reporting_share * 100)} % of its gauges report`);
  return remarks.map((remark) => `${capitalised(remark)}.`).join(" ");
}
