// The audit log: every change of an alarm, newest first.

import { useRoom } from "../hooks.js";
import { LOG_LENGTH } from "../live.js";
import { html } from "../preact.js";
import { FirstFew } from "./parts.js";

const ACTIONS = {
  raise: "Raised",
  escalate: "Rose",
  return: "Over",
  expire: "Shelf ran out",
  acknowledge: "Acknowledged",
  shelve: "Shelved",
  unshelve: "Unshelved",
  remove: "Taken out of service",
  restore: "Put back in service",
};

export function Log({ entries }) {
  const { snapshot, clock } = useRoom();
  if (!entries.length) return html`<p class="empty">Nothing yet</p>`;
  const row = ({ id, time, action, by, text, note }) => html`
    <li class="entry" key=${id}>
      <p>
        <time class="muted">${clock.when(time, snapshot.time)} </time>
        <b>${ACTIONS[action]}${by && ` by ${by}`}</b>
      </p>
      <p class="muted">${text}</p>
      ${note && html`<q>${note}</q>`}
    </li>
  `;
  return html`
    <${FirstFew} items=${entries} most=${50}>${row}<//>
    ${entries.length === LOG_LENGTH && html`<p class="empty">The API has older entries.</p>`}
  `;
}
