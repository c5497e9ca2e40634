// Positions on the map.

/** A function from `{ lat, lon }` to Leaflet's position, whole across the 180th meridian. */
export function locator(site) {
  const near = site.gauges[0].lon;
  return ({ lat, lon }) => L.latLng(lat, lon - 360 * Math.round((lon - near) / 360));
}

/** The point so many pixels from another along a compass bearing. North is up. */
export function along(point, bearingDeg, distancePx) {
  const angle = (bearingDeg * Math.PI) / 180;
  return point.add([distancePx * Math.sin(angle), -distancePx * Math.cos(angle)]);
}

export function pixelsPerKm(map, position) {
  const north = L.latLng(position.lat + 0.01, position.lng);
  return map.project(position).distanceTo(map.project(north)) / (position.distanceTo(north) / 1000);
}
