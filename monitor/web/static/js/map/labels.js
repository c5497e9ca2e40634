// Places the map's labels so that none covers another, or a gauge. What does not fit is left out.

import { html } from "../preact.js";
import { fontFamily } from "../scales.js";

const HEIGHT_PX = 18;
const GAP_PX = 2;
const PADDING_PX = 4;
const LEADER_SAMPLES = [0.1, 0.3, 0.5, 0.7, 0.85];
const AWAY_BERTH_PX = 16;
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

const widened = (box, byPx) => ({ ...box, x: box.x - byPx, width: box.width + 2 * byPx });

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

const contains = (outer, inner) =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

/**
 * Labels, most important first: `{ key, point, clearPx, text, style, tag, reaches, isGauge }`.
 * A tag is a return period, `{ text, level }`. `reaches` are further distances to try. A gauge's
 * obstacle has the key of its label as `owner`.
 */
export function placeLabels(labels, obstacles, frame) {
  const taken = [...obstacles];
  function isFree(box, label) {
    const others = taken.filter((other) => other.owner !== label.key);
    if (!contains(frame, box) || others.some((other) => overlap(box, other))) return false;
    if (!box.isAway || !label.isGauge) return true;
    // A name beside another gauge, or with its leader through one, would be taken for that one's.
    const claimed = [widened(box, AWAY_BERTH_PX), ...underLeader(label, box)];
    return !others.some((other) => other.owner && claimed.some((part) => overlap(part, other)));
  }

  function place(label) {
    const text = shortened(label.text);
    const tagPx = widthPx(label.tag?.text, FONTS.strong);
    const boxes = candidates(label, tagPx + widthPx(text, FONTS[label.style]));
    const box = boxes.find((each) => isFree(each, label));
    if (box) taken.push(box, ...underLeader(label, box));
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
      isAway: distancePx > clearPx,
    })),
  );
}

export function Label(label) {
  const { box, text, style, tag, tagPx } = label;
  const pill = html`
    <g class="tag" data-level=${tag?.level}>
      <rect width=${tagPx} height=${HEIGHT_PX} rx="3" />
      <text x=${PADDING_PX} y=${HEIGHT_PX / 2}>${tag?.text}</text>
    </g>
  `;
  const corner = L.point(box.x, box.y).round();
  const [from, to] = leader(label, box).map((end) => end.subtract(corner));
  return html`
    <g class="label" transform="translate(${corner.x} ${corner.y})">
      ${from && html`<line x1=${from.x} y1=${from.y} x2=${to.x} y2=${to.y} />`}
      <rect width=${box.width} height=${HEIGHT_PX} rx="3" />
      ${tag && pill}
      <text data-style=${style} x=${tagPx + PADDING_PX} y=${HEIGHT_PX / 2}>${text}</text>
    </g>
  `;
}

/** The ends of the line from a label to a point that it stands away from; none if it does not. */
function leader({ point, clearPx, style }, { x, y, width, height, isAway }) {
  if (!isAway || style === "area") return [];
  const within = (value, least, length) => Math.min(Math.max(value, least), least + length);
  const near = L.point(within(point.x, x, width), within(point.y, y, height));
  return [near, toward(point, near, clearPx / near.distanceTo(point))];
}

function underLeader(label, box) {
  const [from, to] = leader(label, box);
  return from ? LEADER_SAMPLES.map((share) => boxAround(toward(from, to, share), 1)) : [];
}

const toward = (from, to, share) => from.add(to.subtract(from).multiplyBy(share));
