// A gauge's symbol. Unknown differs from dry and wet in shape, and not only in colour.

import { html } from "../preact.js";
import { rainClass } from "../scales.js";

const ROOM_FOR_TEXT_PX = 9;

export function GaugeSymbol({ gauge, span, radius }) {
  const value = gauge.status === "unknown" ? null : span.valueAt(gauge);
  const hasRoom = radius >= ROOM_FOR_TEXT_PX;
  if (value === null) {
    const r = radius + 1;
    return html`
      <g class="unknown">
        <path d="M0 ${-r}L${r} 0L0 ${r}L${-r} 0Z" />
        ${hasRoom && html`<text>?</text>`}
      </g>
    `;
  }
  if (value === 0) return html`<circle class="dry" r=${Math.min(radius * 0.7, 5)} />`;
  return html`
    <g class="wet" data-rain=${Math.max(rainClass(value, span.breaks), 1)}>
      <circle r=${radius} />
      ${radius > ROOM_FOR_TEXT_PX && html`<text>${value < 1 ? "<1" : Math.round(value)}</text>`}
    </g>
  `;
}

export function GaugeIcon({ gauge, span }) {
  const isUnknown = gauge.status === "unknown";
  return html`
    <svg class="icon" viewBox="-11 -11 22 22" role="img" aria-label=${gauge.status}>
      <${GaugeSymbol} gauge=${gauge} span=${span} radius=${isUnknown ? ROOM_FOR_TEXT_PX : 7} />
    </svg>
  `;
}
