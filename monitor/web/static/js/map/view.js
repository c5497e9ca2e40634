// Leaflet pans, zooms and draws the backdrop. What changes is drawn over it by marks.js.

import { useRoom } from "../hooks.js";
import { lookUp } from "../places.js";
import { html, render, useEffect, useLayoutEffect, useMemo, useRef, useState } from "../preact.js";
import { levelOf } from "../scales.js";
import { fieldLayer } from "./field.js";
import { locator } from "./geometry.js";
import { Marks } from "./marks.js";

const MARGIN_PX = 36;
const CLOSEST_FIT_ZOOM = 14;

export function MapView({ scene, field, span }) {
  const { site, clock, theme, selected, select } = useRoom();
  const element = useRef();
  const [view, setView] = useState(null);
  const [moves, setMoves] = useState(0);

  useLayoutEffect(() => {
    const created = createView(element.current, site, select);
    created.map.on("moveend", () => setMoves((count) => count + 1));
    setView(created);
    return created.remove;
  }, [site]);

  // The field is asked for again and again, but on a dry night it stays the same.
  const depths = useMemo(() => JSON.stringify(field?.depth_mm), [field]);
  useEffect(() => {
    if (!view || !field) return undefined;
    const layer = fieldLayer(field, span).addTo(view.map);
    return () => layer.remove();
  }, [view, depths, span, theme.name]);

  useLayoutEffect(() => {
    if (!view || !scene) return;
    render(
      html`<${Marks} map=${view.map} ...${{ site, scene, span, clock, selected, select }} />`,
      view.marks,
    );
    for (const { id, alert } of scene.catchments) {
      const outline = view.catchments.get(id);
      const isSelected = selected?.kind === "catchment" && selected.id === id;
      outline?.eachLayer((layer) => {
        layer.getElement().dataset.level = alert ? levelOf(alert.return_period_years) : "";
        layer.getElement().classList.toggle("selected", isSelected);
      });
    }
  }, [view, moves, scene, span, selected]);

  useEffect(() => {
    const place = view && selected && lookUp(site, selected);
    if (place) view.map.panInside(view.locate(place), { padding: [MARGIN_PX, MARGIN_PX] });
  }, [selected]);

  return html`
    <div class="map">
      <div ref=${element} aria-label="Map. Arrow keys pan; plus and minus zoom."></div>
      <button class="fit" onClick=${() => view.fit()}>Fit</button>
      <svg class="north" viewBox="-10 -22 20 44" role="img" aria-label="North is up">
        <text y="-12">N</text>
        <path d="M0 -3L7 19L0 14L-7 19Z" />
      </svg>
    </div>
  `;
}

function createView(element, site, select) {
  const map = L.map(element, {
    attributionControl: false,
    zoomAnimation: false,
    zoomSnap: 0,
    zoomDelta: 0.75,
    maxZoom: 18,
  });
  // On a phone one finger scrolls the page, and two move the map.
  if (matchMedia("(pointer: coarse)").matches) map.dragging.disable();
  const locate = locator(site);
  const bounds = L.latLngBounds([...site.gauges, ...site.catchments].map(locate));

  let fitted = null;
  function fit() {
    map.fitBounds(bounds, {
      padding: [MARGIN_PX, MARGIN_PX],
      maxZoom: CLOSEST_FIT_ZOOM,
      animate: false,
    });
    fitted = { centre: map.getCenter(), zoom: map.getZoom() };
  }
  fit();
  const resizing = new ResizeObserver(() => {
    const isUntouched = map.getZoom() === fitted.zoom && map.getCenter().equals(fitted.centre);
    map.invalidateSize();
    if (isUntouched) fit();
  });
  resizing.observe(element);

  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.createPane("field");
  if (site.tile_url) L.tileLayer(site.tile_url).addTo(map);
  const coordsToLatLng = ([lon, lat]) => locate({ lat, lon });
  const shape = (geoJson, options) =>
    L.geoJSON(geoJson, { coordsToLatLng, pointToLayer: () => null, ...options }).addTo(map);
  if (site.outline) shape(site.outline, { className: "outline", interactive: false });
  const catchments = new Map();
  for (const { id, geometry } of site.catchments) {
    const outline = shape(geometry, { className: "catchment" });
    outline.on("click", () => select({ kind: "catchment", id }));
    catchments.set(id, outline);
  }

  const marks = map.createPane("marks");
  function remove() {
    resizing.disconnect();
    render(null, marks);
    map.remove();
  }
  return { map, marks, catchments, locate, fit, remove };
}
