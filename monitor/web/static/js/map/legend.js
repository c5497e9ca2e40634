import { Level } from "../panels/parts.js";
import { html } from "../preact.js";
import { amount } from "../words.js";
import { GaugeIcon } from "./symbols.js";

export function Legend({ span, field, isPast }) {
  const swatch = (from, index) => html`<li data-rain=${index + 1}>${from}</li>`;
  const example = (status) =>
    html`<${GaugeIcon}
      gauge=${{ status, intensity_mm_h: 0, depth_mm: { [span.minutes]: 0 } }}
      span=${span}
    />`;
  const errorMm = field?.leave_one_out?.rmse_mm;
  return html`
    <div class="legend">
      <div>
        <p>
          ${span.title}${isPast && span.minutes > 5 && ", this storm's only"}
          ${errorMm > 0 && `; ±${amount(errorMm * span.unitsPerMm)} between gauges`}
        </p>
        <ol class="ramp">${span.breaks.map(swatch)}</ol>
      </div>
      <ul class="keys">
        <li>${example("dry")} Dry</li>
        <li>${example("unknown")} Unknown</li>
        <li><span class="unseen"></span> No gauge near</li>
        <li>
          <span class="ringed" data-level="middle"></span><${Level} years=${2} /> 2-year rain fell
        </li>
        <li><${Level} years=${2} isForecast /> Forecast</li>
      </ul>
    </div>
  `;
}
