import { networkPath, request } from "../api.js";
import { useAnswer, useBeat, useRoom } from "../hooks.js";
import { html } from "../preact.js";
import { needsAcknowledging } from "./alarms.js";

const OTHER_NETWORKS_EVERY_MS = 10_000;
const SOUND_LABELS = { on: "Sound on", muted: "Muted", blocked: "No sound until you press here" };

export function Header({ networks, user, sound, actions, onSignedOut }) {
  const { network, snapshot, theme } = useRoom();
  const others = networks
    .filter((name) => name !== network)
    .map((name) => html`<${OtherNetwork} name=${name} />`);
  return html`
    <header>
      <img src="static/icon.svg" alt="gaugewatch" width="26" height="26" />
      <h1>${network}</h1>
      ${others.length > 0 && html`<nav aria-label="Other networks">${others}</nav>`}
      <p class="clock">${snapshot.status.trouble !== "starting" && html`<${Time} />`}</p>
      <div class="settings">
        <button data-sound=${sound.state} onClick=${sound.toggle}>
          ${SOUND_LABELS[sound.state]}
        </button>
        <button onClick=${theme.toggle}>${theme.other === "dark" ? "Dark" : "Light"}</button>
        <${Who} user=${user} actions=${actions} onSignedOut=${onSignedOut} />
      </div>
    </header>
  `;
}

function Time() {
  const { snapshot, clock } = useRoom();
  return html`
    <time datetime=${snapshot.time}>${clock.exactTime(snapshot.time)}</time>
    <span class="muted">
      ${clock.date(snapshot.time)}<span class="zone"> · ${clock.zone}</span>
    </span>
  `;
}

function Who({ user, actions, onSignedOut }) {
  if (user.name) {
    const signOut = () => request("api/session", "DELETE").then(onSignedOut, onSignedOut);
    return html`<button onClick=${signOut}>Sign out ${user.name} (${user.role})</button>`;
  }
  if (!actions.name) return null;
  return html`<button title="Change the name" onClick=${actions.rename}>${actions.name}</button>`;
}

/** A link that also counts the alarms waiting there, which would otherwise go unseen. */
function OtherNetwork({ name }) {
  const { answer } = useAnswer(networkPath(name, "alarms"), useBeat(OTHER_NETWORKS_EVERY_MS));
  const waiting = answer?.filter(needsAcknowledging).length;
  const badge = html`<span class="level" data-level="middle">${waiting} to acknowledge</span>`;
  const query = new URLSearchParams({ network: name });
  return html`<a href="?${query}">${name} ${waiting > 0 && badge}</a>`;
}
