// A gauge's symbol. Unknown differs from dry and wet in shape, and not only in colour.

import { html } from "../preact.js";
import { rainClass } from "../scales.js";

export const ROOM_FOR_TEXT_PX = 9;

export const dryRadiusPx = (radius) => Math.min(radius / 2, 4.5);

export function GaugeSymbol({ gauge, span, radius, isCovered }) {
  const value = gauge.status === "unknown" ? null : span.valueAt(gauge);
  const hasRoom = radius >= ROOM_FOR_TEXT_PX;
  if (value === null) {
    const r = Math.min(radius + 2, 12);
    return html`
      <g class="unknown">
        <path d="M0 ${-r}L${r} 0L0 ${r}L${-r} 0Z" />
        ${hasRoom && html`<text>?</text>`}
      </g>
    `;
  }
  if (value === 0) return html`<circle class="dry" r=${dryRadiusPx(radius)} />`;
  const figure = value < 1 ? "<1" : Math.round(value);
  return html`
    <g class="wet" data-rain=${Math.max(rainClass(value, span.breaks), 1)}>
      <circle r=${radius} />
      ${radius > ROOM_FOR_TEXT_PX && !isCovered && html`<text>${figure}</text>`}
    </g>
  `;
}

export function GaugeIcon({ gauge, span }) {
  const isUnknown = gauge.status === "unknown";
  return html`
    <svg class="icon" viewBox="-13 -13 26 26" role="img" aria-label=${gauge.status}>
      <${GaugeSymbol} gauge=${gauge} span=${span} radius=${isUnknown ? ROOM_FOR_TEXT_PX : 8} />
    </svg>
  `;
}
