// The strip that marks a replay or the demo, and steers it.

import { networkPath, request } from "../api.js";
import { useRoom } from "../hooks.js";
import { html, useState } from "../preact.js";

const SPEEDS = [1, 10, 30, 60, 120, 300, 600];
const MODES = {
  replay: ["REPLAY", "Recorded rain. This is not happening now."],
  demo: ["DEMO", "This rain is simulated."],
};

export function Playback({ isReachable }) {
  const { network, snapshot, canAct, refresh } = useRoom();
  const { mode, speed, paused, ended } = snapshot.status;
  const [error, setError] = useState(null);

  async function steer(change) {
    try {
      await request(networkPath(network, "replay"), "PUT", { speed, paused, ...change });
      setError(null);
      refresh();
    } catch (error) {
      setError(`Not changed: ${error.message}.`);
    }
  }

  const speeds = [...new Set([...SPEEDS, speed ?? 1])].sort((a, b) => a - b);
  const option = (each) => html`<option value=${each} selected=${each === speed}>${each}×</option>`;
  const controls = html`
    <button onClick=${() => steer({ paused: !paused })}>${paused ? "Resume" : "Pause"}</button>
    <select
      aria-label="Speed"
      onChange=${({ target }) => steer({ speed: Number(target.value) || null })}
    >
      ${speeds.map(option)}
      <option value="max" selected=${speed === null}>max</option>
    </select>
  `;
  const [name, meaning] = MODES[mode];
  const remark = error ?? (ended ? "Finished." : paused && "Paused.");
  return html`
    <section class="playback" aria-label="Playback">
      <p><strong>${name}</strong> ${meaning} <b>${remark}</b></p>
      ${canAct && isReachable && !ended && controls}
    </section>
  `;
}
