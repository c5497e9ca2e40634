// Gauges, the arrow and every label, as one SVG in a pane that Leaflet moves.

import { keyOf, placeOf } from "../places.js";
import { html } from "../preact.js";
import { LEVELS, levelOf } from "../scales.js";
import { stormArrow } from "./arrow.js";
import { locator } from "./geometry.js";
import { boxAround, Label, placeLabels } from "./labels.js";
import { GaugeSymbol } from "./symbols.js";

const LARGEST_RADIUS_PX = 12;
const SMALLEST_RADIUS_PX = 3;
// Among smaller symbols than this, only places that need attention are named.
const NAMED_FROM_RADIUS_PX = 6;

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

  const radius = radiusFor(gauges, size);
  const arrow = stormArrow(map, locate, scene.motion, clock);
  const named = [...areas, ...gauges]
    .filter((each) => radius >= NAMED_FROM_RADIUS_PX || importance(each))
    .sort(byImportance);
  const labels = placeLabels(
    [...arrow.labels, ...named.map((each) => labelOf(each, radius))],
    [
      ...controls(frame),
      ...arrow.boxes,
      ...gauges.map((each) => boxAround(each.point, outerPx(each, radius))),
    ],
    frame,
  );

  // The most important are drawn last, on top.
  const drawn = gauges
    .reverse()
    .map((each) => html`<${Gauge} key=${each.key} mark=${each} ...${{ span, radius, select }} />`);
  return html`
    <svg class="marks">
      ${arrow.shape}
      <g>${drawn}</g>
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
function radiusFor(gauges, size) {
  if (gauges.length < 2) return LARGEST_RADIUS_PX;
  const extent = L.bounds(gauges.map(({ point }) => point)).getSize();
  const areaPx = Math.max(extent.x * extent.y, (size.x * size.y) / 4);
  const spacingPx = Math.sqrt(areaPx / gauges.length);
  return Math.min(Math.max(Math.round(spacingPx / 5.5), SMALLEST_RADIUS_PX), LARGEST_RADIUS_PX);
}

const ringWidthPx = (years, radius) => ((LEVELS.indexOf(levelOf(years)) + 2) * radius) / 9;

function outerPx({ entry, warning }, radius) {
  if (entry.alert) return radius + 2 + ringWidthPx(entry.alert.return_period_years, radius);
  return warning ? radius + 4 : radius;
}

/** Where the zoom buttons, the north arrow and the scale bar are. */
function controls({ x, y, width, height }) {
  return [
    { x, y, width: 50, height: 120 },
    { x: x + width - 40, y, width: 40, height: 60 },
    { x, y: y + height - 30, width: 150, height: 30 },
  ];
}

function labelOf(mark, radius) {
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
      reaches: [14, 28],
    };
  }
  const style = years || mark.isSelected ? "strong" : "name";
  return { key, point, tags, text: entry.name, style, clearPx: outerPx(mark, radius) };
}

function Gauge({ mark, span, radius, select }) {
  const { entry: gauge, point, place, warning, isSelected } = mark;
  const years = gauge.alert?.return_period_years;
  const outer = outerPx(mark, radius);
  return html`
    <g class="gauge" transform="translate(${point.x} ${point.y})" onClick=${() => select(place)}>
      <title>${gauge.name}: ${gauge.status}${gauge.alert?.text && `\n${gauge.alert.text}`}</title>
      ${isSelected && html`<circle class="selection" r=${outer + 5} />`}
      ${
        years
          ? html`<circle class="ring" data-level=${levelOf(years)} r=${outer} /><circle
                class="within"
                r=${radius + 1.5}
              />`
          : html`<circle
              class=${warning ? "foreseen" : "target"}
              r=${Math.max(outer - 1, radius)}
            />`
      }
      <${GaugeSymbol} gauge=${gauge} span=${span} radius=${radius} />
    </g>
  `;
}
