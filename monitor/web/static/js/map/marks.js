// Gauges, the arrow and every label, as one SVG in a pane that Leaflet moves.

import { keyOf, placeOf } from "../places.js";
import { html } from "../preact.js";
import { LEVELS, levelOf } from "../scales.js";
import { stormArrow } from "./arrow.js";
import { locator } from "./geometry.js";
import { boxAround, Label, placeLabels } from "./labels.js";
import { dryRadiusPx, GaugeSymbol, ROOM_FOR_TEXT_PX } from "./symbols.js";

const LARGEST_RADIUS_PX = 13;
const SMALLEST_RADIUS_PX = 4;
const SAMPLED = 100;
// A label keeps further from other gauges than from its own, or it could be taken for theirs.
const BERTH_PX = 5;
// With more gauges in view than this, only places that need attention are named or kept clear.
const MOST_NAMED = 120;
const MOST_NAMED_IN_A_CROWD = 30;
// The worst places are named even where that takes a line to reach them.
const MOST_LEADERS = 5;
const LEADER_REACHES_PX = [32, 50, 70, 95];
const AREA_REACHES_PX = [14, 28, 42];

export function Marks({ map, site, scene, span, clock, selected, select }) {
  const locate = locator(site);
  const corner = map.containerPointToLayerPoint([0, 0]);
  const size = map.getSize();
  const frame = { x: corner.x, y: corner.y, width: size.x, height: size.y };
  const inView = L.bounds(corner, corner.add(size));
  const marks = marksOf(site, scene, selected, (entry) => map.latLngToLayerPoint(locate(entry)))
    .filter(({ point }) => inView.contains(point))
    .sort((a, b) => importance(b) - importance(a));

  const gauges = marks.filter(({ place }) => place.kind === "gauge");
  const radius = radiusFor(gauges);
  for (const gauge of gauges) gauge.outerPx = outerRadiusPx(gauge, span, radius);

  const arrow = stormArrow(map, locate, scene, clock);
  const isCrowded = gauges.length > MOST_NAMED;
  const named = isCrowded ? marks.filter(importance).slice(0, MOST_NAMED_IN_A_CROWD) : marks;
  const worst = named.slice(0, MOST_LEADERS).filter((mark) => mark.isSelected || mark.entry.alert);
  const others = named.slice(worst.length);
  const berthOf = ({ key, point, outerPx }) => ({
    ...boxAround(point, outerPx + BERTH_PX),
    owner: key,
  });
  const berths = (isCrowded ? gauges.filter(importance) : gauges).map(berthOf);
  const labels = placeLabels(
    [
      ...worst.map((mark) => labelOf(mark, LEADER_REACHES_PX)),
      ...arrow.labels,
      ...others.map((mark) => labelOf(mark)),
    ],
    [...controls(frame), ...arrow.boxes, ...berths],
    frame,
  );

  // The most important are drawn last, on top. A figure that is partly covered would be misread.
  const drawn = gauges.map((mark, index) => {
    const covers = (above) => above.point.distanceTo(mark.point) < above.outerPx + 0.75 * radius;
    const isCovered =
      radius > ROOM_FOR_TEXT_PX && [...arrow.covers, ...gauges.slice(0, index)].some(covers);
    const look = { span, radius, isCovered };
    return html`<${Gauge} key=${mark.key} mark=${mark} look=${look} select=${select} />`;
  });
  return html`
    <svg class="marks">
      ${arrow.shape}
      <g>${drawn.reverse()}</g>
      ${arrow.head}
      <g>${labels.map((label) => html`<${Label} ...${label} />`)}</g>
    </svg>
  `;
}

function marksOf(site, scene, selected, pointOf) {
  const warnings = new Map(scene.warnings.map((warning) => [keyOf(placeOf(warning)), warning]));
  const alerts = new Map(scene.catchments.map(({ id, alert }) => [id, alert]));

  function mark(kind, entry) {
    const place = { kind, id: entry.id };
    const key = keyOf(place);
    const isSelected = key === keyOf(selected);
    return { key, place, entry, isSelected, point: pointOf(entry), warning: warnings.get(key) };
  }
  return [
    ...scene.gauges.map((gauge) => mark("gauge", gauge)),
    ...site.catchments.map((area) => mark("catchment", { ...area, alert: alerts.get(area.id) })),
  ];
}

function importance({ entry, warning, isSelected }) {
  if (isSelected) return Number.MAX_SAFE_INTEGER;
  if (entry.alert) return 3 + entry.alert.return_period_years;
  if (warning) return 2;
  return entry.status === "unknown" ? 1 : 0;
}

/** Symbols shrink as gauges crowd together. */
function radiusFor(gauges) {
  const points = gauges.map(({ point }) => point);
  const toNearestPx = (point) =>
    Math.min(...points.map((other) => other.distanceTo(point) || Infinity));
  const sample = points.filter((_, index) => index % Math.ceil(points.length / SAMPLED) === 0);
  const distancesPx = sample.map(toNearestPx).sort((a, b) => a - b);
  const medianPx = distancesPx[Math.floor(distancesPx.length / 2)] ?? Infinity;
  return Math.min(Math.max(Math.round(medianPx / 3.2), SMALLEST_RADIUS_PX), LARGEST_RADIUS_PX);
}

const ringWidthPx = (years, radius) => ((LEVELS.indexOf(levelOf(years)) + 2) * radius) / 9;

function outerRadiusPx({ entry, warning }, span, radius) {
  if (entry.alert) return radius + 2 + ringWidthPx(entry.alert.return_period_years, radius);
  if (warning) return radius + 4;
  return entry.status === "dry" && span.valueAt(entry) === 0 ? dryRadiusPx(radius) + 2 : radius;
}

/** Where the zoom buttons, the north arrow and the scale bar are. */
function controls({ x, y, width, height }) {
  return [
    { x, y, width: 50, height: 120 },
    { x: x + width - 40, y, width: 40, height: 60 },
    { x, y: y + height - 30, width: 150, height: 30 },
  ];
}

function labelOf({ key, point, entry, warning, place, isSelected, outerPx }, reaches = []) {
  const tag = tagOf(entry.alert, warning);
  if (place.kind === "catchment") {
    const text = `${entry.name} catchment`;
    return { key, point, tag, text, style: "area", clearPx: 0, reaches: AREA_REACHES_PX };
  }
  const style = entry.alert || isSelected ? "strong" : "name";
  return { key, point, tag, text: entry.name, style, clearPx: outerPx, reaches, isGauge: true };
}

function tagOf(alert, warning) {
  const years = (alert ?? warning)?.return_period_years;
  if (alert) return { text: `${years} y`, level: levelOf(years) };
  return warning && { text: `${years} y?`, level: "forecast" };
}

function Gauge({ mark, look, select }) {
  const { entry: gauge, point, place, warning, isSelected, outerPx: outer } = mark;
  const surround = gauge.alert
    ? html`
        <circle class="ring" data-level=${levelOf(gauge.alert.return_period_years)} r=${outer} />
        <circle class="within" r=${look.radius + 1.5} />
      `
    : html`<circle class=${warning ? "foreseen" : "target"} r=${Math.max(outer, look.radius)} />`;
  return html`
    <g class="gauge" transform="translate(${point.x} ${point.y})" onClick=${() => select(place)}>
      <title>${gauge.alert?.text ?? `${gauge.name}: ${gauge.status}`}</title>
      ${isSelected && html`<circle class="selection" r=${outer + 4} />`}
      ${surround}
      <${GaugeSymbol} gauge=${gauge} ...${look} />
    </g>
  `;
}
