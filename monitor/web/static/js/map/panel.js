// The map with its toolbar and legend. A `scene` is a snapshot, or a frame of a past storm.

import { isOutdated } from "../clock.js";
import { useRoom } from "../hooks.js";
import { html } from "../preact.js";
import { WINDOWS } from "../scales.js";
import { capitalised, compass, heading } from "../words.js";
import { Legend } from "./legend.js";
import { MapView } from "./view.js";

export function MapPanel({ scene, field, span, onSpan, isPast, children }) {
  const { site } = useRoom();
  const choice = (each) =>
    html`<button aria-pressed=${each === span} onClick=${() => onSpan(each)}>
      ${isPast && each === WINDOWS[0] ? "Rate" : each.name}
    </button>`;
  return html`
    <section class="panel map-panel" aria-label="Map" data-past=${isPast && ""}>
      ${children}
      <div class="toolbar">
        <${Motion} motion=${scene?.motion} now=${scene?.time} />
        <div class="switch" role="group" aria-label="Rain shown">${WINDOWS.map(choice)}</div>
      </div>
      <${MapView} scene=${scene} field=${field} span=${span} />
      <${Legend} span=${span} field=${field} isPast=${isPast} />
      ${site.tile_url && html`<p class="credit">${site.tile_credit}</p>`}
    </section>
  `;
}

function Motion({ motion, now }) {
  const { clock } = useRoom();
  if (!motion) return html`<p class="motion muted">No storm to track</p>`;
  if (isOutdated(motion, now)) {
    const time = clock.when(motion.time, now);
    return html`<p class="motion muted">No arrow. The last estimate is from ${time}.</p>`;
  }
  if (motion.speed_kmh === null) {
    return html`<p class="motion muted">No arrow. ${capitalised(motion.reason)}.</p>`;
  }
  const toward = compass(motion.toward_deg);
  const [slowest, fastest] = motion.speed_range_kmh.map(Math.round);
  return html`
    <p class="motion">
      <svg viewBox="-12 -12 24 24" aria-hidden="true">
        <path d="M0 10V-9M-6 -3L0 -10L6 -3" transform="rotate(${motion.toward_deg})" />
      </svg>
      <span>
        <b>Moving ${heading(motion)}</b>
        <span class="muted"> toward ${toward}, likely ${slowest} to ${fastest} km/h</span>
      </span>
    </p>
  `;
}
