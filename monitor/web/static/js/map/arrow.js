// The storm's arrow. It arrives at the middle of the rain; beyond it a fan shows the likely
// directions, with a line where that middle will be at each lead, in a band of the likely speeds.

import { MINUTE_MS } from "../clock.js";
import { html } from "../preact.js";
import { heading } from "../words.js";
import { along, pixelsPerKm } from "./geometry.js";
import { boxAround } from "./labels.js";

const LEADS_MIN = [15, 30];
const NARROWEST_FAN_DEG = 4;
const LABEL_REACHES_PX = [16, 32, 48];

/** The arrow's shape, its labels, and the boxes that labels must keep off. */
export function stormArrow(map, locate, motion, clock) {
  if (!motion?.centre || motion.speed_kmh === null) return { shape: null, labels: [], boxes: [] };
  const position = locate(motion.centre);
  const centre = map.latLngToLayerPoint(position);
  const toward = motion.toward_deg;
  const lengthPx = Math.min(110, map.getSize().x / 6);
  const tail = along(centre, motion.from_deg, lengthPx);

  const [left, right] = motion.toward_range_deg;
  const spread = Math.max((right - left + 360) % 360, NARROWEST_FAN_DEG);
  const [slowest, fastest] = motion.speed_range_kmh;
  const reachPx = (speedKmh, minutes) => (speedKmh * minutes * pixelsPerKm(map, position)) / 60;
  const arc = (radiusPx) =>
    Array.from({ length: 25 }, (_, index) => along(centre, left + (spread * index) / 24, radiusPx));

  const lead = (minutes) => html`
    <polygon
      class="band"
      points=${points([...arc(reachPx(slowest, minutes)), ...arc(reachPx(fastest, minutes)).reverse()])}
    />
    <polyline class="lead" points=${points(arc(reachPx(motion.speed_kmh, minutes)))} />
  `;
  const furthestPx = reachPx(motion.speed_kmh, LEADS_MIN.at(-1));
  const shape = html`
    <g class="arrow" role="img" aria-label="Storm moving ${heading(motion)}">
      <polygon class="fan" points=${points([centre, ...arc(furthestPx)])} />
      ${LEADS_MIN.map(lead)}
      <polyline class="course" points=${points([centre, along(centre, toward, furthestPx)])} />
      <path
        class="shaft"
        d="M0 0L13 26L4 23V${lengthPx}H-4V23L-13 26Z"
        transform="translate(${centre.x} ${centre.y}) rotate(${toward})"
      />
    </g>
  `;

  const label = (point, text, style) => ({
    key: text,
    point,
    text,
    style,
    clearPx: 6,
    reaches: LABEL_REACHES_PX,
  });
  const leadLabel = (minutes) => {
    const time = clock.time(Date.parse(motion.time) + minutes * MINUTE_MS);
    const point = along(centre, toward, reachPx(motion.speed_kmh, minutes));
    return label(point, `+${minutes} min, ${time}`, "motion");
  };
  const shares = [0.15, 0.3, 0.45, 0.6, 0.75, 0.9];
  return {
    shape,
    labels: [label(tail, heading(motion), "motion"), ...LEADS_MIN.map(leadLabel)],
    boxes: shares.map((share) => boxAround(along(centre, motion.from_deg, share * lengthPx), 8)),
  };
}

const points = (list) => list.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
