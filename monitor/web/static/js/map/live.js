// The map of the present.

import { networkPath } from "../api.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { html } from "../preact.js";
import { MapPanel } from "./panel.js";

const FIELD_EVERY_MS = 2000;

export function LiveMap({ span, onSpan }) {
  const { network, snapshot } = useRoom();
  const path = networkPath(network, "field", { minutes: span.minutes });
  const { answer, from, error } = useAnswer(path, useBeat(FIELD_EVERY_MS));
  const field = from === path && !error ? answer : null;
  return html`<${MapPanel} scene=${snapshot} field=${field} span=${span} onSpan=${onSpan} />`;
}
