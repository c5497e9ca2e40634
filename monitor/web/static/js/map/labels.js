// Places the map's labels so that none covers another, or a gauge. What does not fit is left out.

import { html } from "../preact.js";
import { fontFamily } from "../scales.js";

const HEIGHT_PX = 18;
const GAP_PX = 2;
const PADDING_PX = 4;
const SHORTEST_LEADER_PX = 8;
const MOST_TRIED = 150;
const LONGEST_NAME = 26;
// To the right, left, above and below, and then the corners.
// prettier-ignore
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

// The same as in map.css.
const FONTS = { name: "13px", strong: "bold 13px", area: "italic 13px", motion: "bold 15px" };

const ruler = document.createElement("canvas").getContext("2d");
const family = fontFamily();

function widthPx(text, font) {
  ruler.font = `${font} ${family}`;
  return text ? Math.ceil(ruler.measureText(text).width) + 2 * PADDING_PX : 0;
}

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
 * Labels, most important first: `{ key, point, clearPx, text, style, tag, reaches }`. A tag is a
 * return period, `{ text, level }`. `reaches` are further distances to try. An obstacle does not
 * hinder the label whose key is its `owner`.
 */
export function placeLabels(labels, obstacles, frame) {
  const taken = [...obstacles];
  const isFree = (box, key) =>
    contains(frame, box) && !taken.some((other) => other.owner !== key && overlap(box, other));

  function place(label) {
    const text = shortened(label.text);
    const tagPx = widthPx(label.tag?.text, FONTS.strong);
    const boxes = candidates(label, tagPx + widthPx(text, FONTS[label.style]));
    const box = boxes.find((each) => isFree(each, label.key));
    if (box) taken.push(box);
    return box && { ...label, box, text, tagPx };
  }
  return labels.slice(0, MOST_TRIED).map(place).filter(Boolean);
}

const shortened = (text) =>
  text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text;

function candidates({ point, clearPx, reaches = [] }, width) {
  return [clearPx, ...reaches].flatMap((distancePx) =>
    SIDES.map(([right, down]) => ({
      x: point.x - width / 2 + right * (width / 2 + distancePx + (down ? -distancePx / 2 : GAP_PX)),
      y: point.y - HEIGHT_PX / 2 + down * (HEIGHT_PX / 2 + distancePx + 1),
      width,
      height: HEIGHT_PX,
    })),
  );
}

export function Label({ box, text, style, tag, tagPx, point, clearPx }) {
  const pill = html`
    <g class="tag" data-level=${tag?.level}>
      <rect width=${tagPx} height=${HEIGHT_PX} rx="3" />
      <text x=${PADDING_PX} y=${HEIGHT_PX / 2}>${tag?.text}</text>
    </g>
  `;
  const corner = L.point(box.x, box.y).round();
  return html`
    <g class="label" transform="translate(${corner.x} ${corner.y})">
      ${style !== "area" && leader(point.subtract(corner), clearPx, box)}
      <rect width=${box.width} height=${HEIGHT_PX} rx="3" />
      ${tag && pill}
      <text data-style=${style} x=${tagPx + PADDING_PX} y=${HEIGHT_PX / 2}>${text}</text>
    </g>
  `;
}

/** A line from a label to a point that it stands away from. */
function leader(point, clearPx, { width, height }) {
  const within = (value, most) => Math.min(Math.max(value, 0), most);
  const near = L.point(within(point.x, width), within(point.y, height));
  const distancePx = near.distanceTo(point);
  if (distancePx < clearPx + SHORTEST_LEADER_PX) return null;
  const far = point.add(near.subtract(point).multiplyBy(clearPx / distancePx));
  return html`<line x1=${near.x} y1=${near.y} x2=${far.x} y2=${far.y} />`;
}
