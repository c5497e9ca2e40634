// Places the map's labels so that none covers another, or a gauge. What does not fit is left out.

import { html } from "../preact.js";
import { fontFamily } from "../scales.js";

const HEIGHT_PX = 18;
const GAP_PX = 2;
const PADDING_PX = 4;
const MOST_TRIED = 150;
const LONGEST_NAME = 26;
// To the right, left, above and below.
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];
const CORNERS = [
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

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
 * Labels, most important first: `{ key, point, clearPx, text, style, tags, reaches }`. A tag is a
 * return period, `{ text, level }`. `reaches` are further distances to try, for a label that need
 * not touch its point. Beside a gauge, tags are kept alone if there is no room for the name.
 * An obstacle does not hinder the label whose key is its `owner`.
 */
export function placeLabels(labels, obstacles, frame) {
  const taken = [...obstacles];
  const isFree = (box, key) =>
    contains(frame, box) && !taken.some((other) => other.owner !== key && overlap(box, other));

  function place(label, text, directions) {
    const tags = (label.tags ?? []).map((tag) => ({
      ...tag,
      width: widthPx(tag.text, FONTS.strong),
    }));
    const width = tags.reduce((sum, tag) => sum + tag.width, widthPx(text, FONTS[label.style]));
    const box = candidates(label, width, directions).find((each) => isFree(each, label.key));
    if (box) taken.push(box);
    return box && { ...label, box, text, tags };
  }
  const whole = (label) => place(label, shortened(label.text), [...SIDES, ...CORNERS]);
  const tagsAlone = (label) => label.tags?.length && !label.reaches && place(label, "", SIDES);
  return labels
    .slice(0, MOST_TRIED)
    .map((label) => whole(label) ?? tagsAlone(label))
    .filter(Boolean);
}

const shortened = (text) =>
  text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text;

function candidates({ point, clearPx, reaches = [] }, width, directions) {
  return [clearPx, ...reaches].flatMap((distancePx) =>
    directions.map(([right, down]) => ({
      x: point.x - width / 2 + right * (width / 2 + distancePx + (down ? -distancePx / 2 : GAP_PX)),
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
    x += width;
    return html`
      <g class="tag" data-level=${level}>
        <rect x=${left} width=${width} height=${HEIGHT_PX} rx="3" />
        <text x=${left + PADDING_PX} y=${HEIGHT_PX / 2}>${text}</text>
      </g>
    `;
  });
  return html`
    <g class="label" transform="translate(${Math.round(box.x)} ${Math.round(box.y)})">
      <rect width=${box.width} height=${HEIGHT_PX} rx="3" />
      ${pills}
      <text data-style=${style} x=${x + PADDING_PX} y=${HEIGHT_PX / 2}>${text}</text>
    </g>
  `;
}
