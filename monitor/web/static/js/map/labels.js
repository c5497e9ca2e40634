// Places the map's labels so that none covers another, or a gauge. What does not fit is left out.

import { html } from "../preact.js";

const HEIGHT_PX = 16;
const GAP_PX = 3;
const TAG_PADDING_PX = 4;
const MOST_TRIED = 150;
const LONGEST_NAME = 26;
// To the right, left, above, below, and then the corners.
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

const ruler = document.createElement("canvas").getContext("2d");

function widthPx(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return text ? Math.ceil(ruler.measureText(text).width) : 0;
}

// The same as in map.css.
const FONTS = { name: "12px", strong: "bold 12px", area: "italic 13px", motion: "bold 14px" };

export const boxAround = ({ x, y }, radius) => ({
  x: x - radius,
  y: y - radius,
  width: 2 * radius,
  height: 2 * radius,
});

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

const contains = (outer, inner) =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

/**
 * Labels, most important first: `{ key, point, clearPx, text, style, tags, reaches }`. A tag is a
 * return period, `{ text, level }`, and is kept without the text if there is room only for it.
 * `reaches` are further distances to try, for a label that need not touch its point.
 */
export function placeLabels(labels, obstacles, frame) {
  const taken = [...obstacles];
  const placed = [];
  for (const label of labels.slice(0, MOST_TRIED)) {
    const tags = (label.tags ?? []).map((tag) => ({
      ...tag,
      width: widthPx(tag.text, FONTS.strong) + 2 * TAG_PADDING_PX,
    }));
    const tagsPx = tags.reduce((sum, tag) => sum + tag.width + GAP_PX, 0);
    for (const text of tags.length ? [shortened(label.text), ""] : [shortened(label.text)]) {
      const boxes = candidates(label, tagsPx + widthPx(text, FONTS[label.style]));
      const box = boxes.find(
        (each) => contains(frame, each) && !taken.some((other) => overlap(each, other)),
      );
      if (!box) continue;
      taken.push(box);
      placed.push({ ...label, box, text, tags });
      break;
    }
  }
  return placed;
}

const shortened = (text) =>
  text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text;

function candidates({ point, clearPx, reaches = [] }, width) {
  return [clearPx, ...reaches].flatMap((distancePx) =>
    SIDES.map(([right, down]) => ({
      x: point.x - width / 2 + right * (width / 2 + distancePx + (down ? -GAP_PX : GAP_PX)),
      y: point.y - HEIGHT_PX / 2 + down * (HEIGHT_PX / 2 + distancePx + 1),
      width,
      height: HEIGHT_PX,
    })),
  );
}

export function Label({ box, text, style, tags }) {
  let x = 0;
  const pills = tags.map(({ text, level, width }) => {
    const left = x;
    x += width + GAP_PX;
    return html`
      <g class="tag" data-level=${level}>
        <rect x=${left} width=${width} height=${HEIGHT_PX} rx="3" />
        <text x=${left + TAG_PADDING_PX} y=${HEIGHT_PX / 2}>${text}</text>
      </g>
    `;
  });
  return html`
    <g class="label" transform="translate(${Math.round(box.x)} ${Math.round(box.y)})">
      ${pills}<text data-style=${style} x=${x} y=${HEIGHT_PX / 2}>${text}</text>
    </g>
  `;
}
