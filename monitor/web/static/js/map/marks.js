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
// With more gauges in view than this, only places that need attention are named.
const MOST_NAMED = 120;

export function Marks({ map, site, scene, span, clock, selected, select }) {
  const locate = locator(site);
  const size = map.getSize();
  const corner = map.containerPointToLayerPoint([0, 0]);
  const frame = { x: corner.x, y: corner.y, width: size.x, height: size.y };
  const inView = L.bounds(corner, corner.add(size));
  const warnings = new Map(scene.warnings.map((warning) => [keyOf(placeOf(warning)), warning]));

  function mark(kind, entry) {
    const place = { kind, id: entry.id };
    const key = keyOf(place);
    const point = map.latLngToLayerPoint(locate(entry));
    return {
      key,
      place,
      entry,
      point,
      warning: warnings.get(key),
      isSelected: key === keyOf(selected),
    };
  }
  const isInView = ({ point }) => inView.contains(point);
  const byImportance = (a, b) => importance(b) - importance(a);
  const alerts = new Map(scene.catchments.map(({ id, alert }) => [id, alert]));
  const areas = site.catchments
    .map((area) => mark("catchment", { ...area, alert: alerts.get(area.id) }))
    .filter(isInView);
  const gauges = scene.gauges
    .map((gauge) => mark("gauge", gauge))
    .filter(isInView)
    .sort(byImportance);

  const radius = radiusFor(gauges);
  const outerPx = (each) => outerRadiusPx(each, span, radius);
  const arrow = stormArrow(map, locate, scene.motion, clock);
  const named = [...areas, ...gauges]
    .filter((each) => gauges.length <= MOST_NAMED || importance(each))
    .sort(byImportance);
  const labelsOf = (marks) => marks.map((each) => labelOf(each, outerPx(each)));
  const isUrgent = (each) => each.isSelected || each.entry.alert;
  const labels = placeLabels(
    [
      ...labelsOf(named.filter(isUrgent).slice(0, MOST_NAMED)),
      ...arrow.labels,
      ...labelsOf(named.filter((each) => !isUrgent(each))),
    ],
    [
      ...controls(frame),
      ...arrow.boxes,
      ...gauges.map((each) => ({
        ...boxAround(each.point, outerPx(each) + BERTH_PX),
        owner: each.key,
      })),
    ],
    frame,
  );

  // The most important are drawn last, on top. A figure that is partly covered would be misread.
  const isCovered = ({ point }, index) =>
    radius > ROOM_FOR_TEXT_PX &&
    gauges
      .slice(0, index)
      .some((above) => above.point.distanceTo(point) < outerPx(above) + 0.75 * radius);
  const drawn = gauges.map((each, index) => {
    const look = { span, radius, isCovered: isCovered(each, index) };
    return html`<${Gauge} key=${each.key} mark=${each} look=${look} select=${select} />`;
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

function labelOf(mark, clearPx) {
  const { key, point, entry, warning, place } = mark;
  const years = entry.alert?.return_period_years;
  const tags = [
    years && { text: `${years} y`, level: levelOf(years) },
    warning && { text: `${warning.return_period_years} y?`, level: "forecast" },
  ].filter(Boolean);
  if (place.kind === "catchment") {
    return {
      key,
      point,
      tags,
      text: `${entry.name} catchment`,
      style: "area",
      clearPx: 0,
      reaches: [14, 28, 42],
    };
  }
  const style = years || mark.isSelected ? "strong" : "name";
  return { key, point, tags, text: entry.name, style, clearPx };
}

function Gauge({ mark, look, select }) {
  const { entry: gauge, point, place, warning, isSelected } = mark;
  const outer = outerRadiusPx(mark, look.span, look.radius);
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
