// The map of an ended storm, with its time slider.

import { networkPath } from "../api.js";
import { MINUTE_MS } from "../clock.js";
import { useAnswer, useRoom } from "../hooks.js";
import { html, useEffect, useRef, useState } from "../preact.js";
import { windowOf } from "../scales.js";
import { count } from "../words.js";
import { MapPanel } from "./panel.js";

const STEP_MS = 5 * MINUTE_MS;
const FRAME_MS = 600;

export function PastMap({ storm, span, onSpan, onLeave }) {
  const { network, clock } = useRoom();
  const firstMs = (Math.floor(Date.parse(storm.started_at) / STEP_MS) + 1) * STEP_MS;
  const lastStep = Math.max(Math.ceil((Date.parse(storm.ended_at) - firstMs) / STEP_MS), 0);
  const [step, setStep] = useState(0);
  const [isPlaying, setIsPlaying] = useState(false);

  const time = new Date(firstMs + step * STEP_MS).toISOString();
  const route = `storms/${storm.storm_id}`;
  const path = networkPath(network, `${route}/frame`, { time, minutes: span.minutes });
  const { answer: frame, from, error } = useAnswer(path);

  useEffect(() => {
    if (!isPlaying || from !== path) return undefined;
    const next = () => (step < lastStep ? setStep(step + 1) : setIsPlaying(false));
    const timer = setTimeout(next, FRAME_MS);
    return () => clearTimeout(timer);
  }, [isPlaying, from, path]);

  function togglePlay() {
    if (!isPlaying && step === lastStep) setStep(0);
    setIsPlaying(!isPlaying);
  }

  const slider = useRef();
  useEffect(() => slider.current.focus(), []);

  const shown = frame?.time ?? time;
  const alerts = frame && [...frame.gauges, ...frame.catchments].filter((place) => place.alert);
  return html`
    <${MapPanel}
      isPast
      scene=${frame}
      field=${frame?.field}
      span=${frame ? windowOf(frame.field.minutes) : span}
      onSpan=${onSpan}
    >
      <div class="past">
        <p>
          <strong>PAST STORM</strong> ${clock.date(shown)}, <b>${clock.time(shown)}</b>
          ${error ? ` · ${error.message}` : alerts && ` · ${count(alerts.length, "alert")}`}
        </p>
        <button onClick=${togglePlay}>${isPlaying ? "Stop" : "Play"}</button>
        <input
          ref=${slider}
          type="range"
          aria-label="Time"
          aria-valuetext=${clock.time(time)}
          max=${lastStep}
          value=${step}
          onInput=${({ target }) => setStep(target.valueAsNumber)}
        />
        <a href=${networkPath(network, `${route}/report`)} target="_blank">Report</a>
        <button class="primary" onClick=${onLeave}>Back to now</button>
      </div>
    <//>
  `;
}
