// The storm's arrow, from the middle of the rain. A fan shows the likely directions, with an arc
// where that middle will be at each lead, and a bar across the arc for the likely speeds.
// Nothing is shaded, since a shade would pass for a class of rain.

import { isOutdated, MINUTE_MS } from "../clock.js";
import { html } from "../preact.js";
import { heading } from "../words.js";
import { along, pixelsPerKm } from "./geometry.js";
import { boxAround } from "./labels.js";

const LEADS_MIN = [15, 30];
const NARROWEST_FAN_DEG = 4;
const ARC_POINTS = 25;
const SHORTEST_ARROW_PX = 110;
const HEAD_PX = 26;
const HEAD = `M0 0L13 ${HEAD_PX}L0 21L-13 ${HEAD_PX}Z`;
const BOX_EVERY_PX = 10;
// So that a fast storm's arrow stays on the map.
const LONGEST_SHARE_OF_MAP = 0.35;
const LABEL_REACHES_PX = [16, 32, 48, 64];

/** What goes under the gauges and over them, what that covers, the labels, and boxes to avoid. */
export function stormArrow(map, locate, { motion, time: now }, clock) {
  const isDrawn = motion?.centre && motion.speed_kmh !== null && !isOutdated(motion, now);
  if (!isDrawn) return { labels: [], boxes: [], covers: [] };
  const position = locate(motion.centre);
  const centre = map.latLngToLayerPoint(position);
  const reachPx = (speedKmh, minutes) => (speedKmh * minutes * pixelsPerKm(map, position)) / 60;
  const ahead = (distancePx) => along(centre, motion.toward_deg, distancePx);

  const { x: width, y: height } = map.getSize();
  const tipPx = Math.min(
    reachPx(motion.speed_kmh, LEADS_MIN[0]),
    Math.min(width, height) * LONGEST_SHARE_OF_MAP,
  );
  const lengthPx = Math.max(tipPx, SHORTEST_ARROW_PX);
  const tip = ahead(tipPx);
  const pointing = `translate(${tip.x} ${tip.y}) rotate(${motion.toward_deg})`;

  const label = (point, text) => ({
    key: text,
    point,
    text,
    style: "motion",
    clearPx: 3,
    reaches: LABEL_REACHES_PX,
  });
  function leadLabel(minutes) {
    const time = clock.time(Date.parse(motion.time) + minutes * MINUTE_MS);
    return label(ahead(reachPx(motion.speed_kmh, minutes)), `+${minutes} min (${time})`);
  }
  const furthestPx = Math.min(reachPx(motion.speed_kmh, LEADS_MIN.at(-1)), width + height);
  const overHead = { point: ahead(tipPx - HEAD_PX / 2), outerPx: HEAD_PX / 2 };
  const boxes = [boxAround(overHead.point, overHead.outerPx)];
  for (let px = tipPx - lengthPx + BOX_EVERY_PX; px < furthestPx; px += BOX_EVERY_PX)
    boxes.push(boxAround(ahead(px), 3));
  return {
    shape: html`
      <g class="arrow" role="img" aria-label="Storm moving ${heading(motion)}">
        <${Fan} centre=${centre} motion=${motion} reachPx=${reachPx} />
        <path class="shaft" d="M-4 13V${lengthPx}H4V13Z" transform=${pointing} />
      </g>
    `,
    head: html`<path class="arrowhead" d=${HEAD} transform=${pointing} />`,
    covers: [overHead],
    labels: [label(ahead(tipPx - lengthPx), heading(motion)), ...LEADS_MIN.map(leadLabel)],
    boxes,
  };
}

function Fan({ centre, motion, reachPx }) {
  const [leftDeg, rightDeg] = motion.toward_range_deg;
  const stepDeg = Math.max((rightDeg - leftDeg + 360) % 360, NARROWEST_FAN_DEG) / (ARC_POINTS - 1);
  const arc = (speedKmh, minutes) =>
    Array.from({ length: ARC_POINTS }, (_, index) =>
      along(centre, leftDeg + index * stepDeg, reachPx(speedKmh, minutes)),
    );

  const bar = (minutes) =>
    motion.speed_range_kmh.map((kmh) => along(centre, motion.toward_deg, reachPx(kmh, minutes)));
  const lead = (minutes) => html`
    <polyline class="bar" points=${points(bar(minutes))} />
    <polyline class="lead" points=${points(arc(motion.speed_kmh, minutes))} />
  `;
  const furthest = along(centre, motion.toward_deg, reachPx(motion.speed_kmh, LEADS_MIN.at(-1)));
  return html`
    <polygon class="fan" points=${points([centre, ...arc(motion.speed_kmh, LEADS_MIN.at(-1))])} />
    ${LEADS_MIN.map(lead)}
    <polyline class="course" points=${points([centre, furthest])} />
  `;
}

const points = (list) => list.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
