// The rain field as a picture in the legend's classes of colour.

import { colour, rainClass } from "../scales.js";

// Finer than the field's grid, so that the classes have smooth edges.
const LONGER_SIDE_PX = 1000;
const LEAST_COVERAGE = 0.85;

export function fieldLayer(field, span) {
  const { west, south, east, north } = field.bounds;
  const options = { pane: "field", className: "field" };
  // Leaflet's SVG overlay takes any element.
  return L.svgOverlay(
    paint(field, span),
    [
      [south, west],
      [north, east],
    ],
    options,
  );
}

function paint({ bounds, depth_mm: rows }, { breaks, unitsPerMm }) {
  const grid = rows.map((row) => Float32Array.from(row, (mm) => (mm ?? NaN) * unitsPerMm));
  const cover = coverage(rows);
  const [lastRow, lastColumn] = [rows.length - 1, rows[0].length - 1];
  const scale = LONGER_SIDE_PX / Math.max(lastRow, lastColumn);
  const [width, height] = [Math.round(lastColumn * scale), Math.round(lastRow * scale)];
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const palette = [0, ...breaks].map((_, index) => packed(colour(`rain-${index}`)));

  for (let y = 0; y < height; y++) {
    const row = shareFromNorth(bounds, (y + 0.5) / height) * lastRow;
    const [values, covered] = [rowAt(grid, row), rowAt(cover, row)];
    for (let x = 0; x < width; x++) {
      const column = ((x + 0.5) / width) * lastColumn;
      const value = valueAt(values, column);
      if (Number.isNaN(value) || valueAt(covered, column) < LEAST_COVERAGE) continue;
      pixels[y * width + x] = palette[rainClass(value, breaks)];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const between = (from, to, share) => from + (to - from) * share;

const valueAt = (line, at) => between(line[Math.floor(at)], line[Math.ceil(at)], at % 1);

const rowAt = (grid, at) =>
  grid[Math.floor(at)].map((value, column) => between(value, grid[Math.ceil(at)][column], at % 1));

/** The share of each point's surroundings that has a value, by which the edge is rounded off. */
function coverage(rows) {
  const steps = [-2, -1, 0, 1, 2];
  const blur = (valueAtStep) =>
    steps.reduce((sum, step) => sum + (valueAtStep(step) ?? 0), 0) / steps.length;
  const across = rows.map((row) =>
    row.map((_, x) => blur((step) => Number.isFinite(row[x + step]))),
  );
  return across.map((row, y) => row.map((_, x) => blur((step) => across[y + step]?.[x])));
}

/** The grid's rows are even in latitude, and the picture's in Mercator's projection. */
function shareFromNorth({ north, south }, shareOfPicture) {
  const { SphericalMercator: mercator } = L.Projection;
  const [top, bottom] = [north, south].map((lat) => mercator.project(L.latLng(lat, 0)).y);
  const { lat } = mercator.unproject(L.point(0, between(top, bottom, shareOfPicture)));
  return (north - lat) / (north - south);
}

/** "#rrggbb" as an opaque pixel. */
function packed(hex) {
  const channels = hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}
