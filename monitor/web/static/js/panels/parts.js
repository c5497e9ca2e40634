// Small parts that several panels use.

import { useRoom } from "../hooks.js";
import { html, useEffect, useErrorBoundary, useState } from "../preact.js";
import { levelOf } from "../scales.js";

const RETRY_MS = 10_000;
const MORE_AT_A_TIME = 200;
const TAB_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

/** A part that fails says so, and is tried again. It neither freezes nor takes the alarms along. */
export function Guarded({ name, children }) {
  const [error, retry] = useErrorBoundary((caught) => console.error(caught));
  useEffect(() => {
    const timer = error && setTimeout(retry, RETRY_MS);
    return () => clearTimeout(timer);
  }, [error]);
  if (!error) return children;
  return html`<p class="banner" role="alert">${name} cannot be shown: ${error.message}</p>`;
}

/** A return period. A forecast's is dashed and colourless: colour is for rain that has fallen. */
export function Level({ years, isForecast }) {
  if (isForecast) return html`<span class="level forecast">${years} y?</span>`;
  return html`<span class="level" data-level=${levelOf(years)}>${years} y</span>`;
}

/** Text that opens a place's charts, if there is a place. */
export function PlaceLink({ place, children }) {
  const { select } = useRoom();
  if (!place) return html`<span class="subject">${children}</span>`;
  return html`<button class="subject" onClick=${() => select(place)}>${children}</button>`;
}

/** The first items of a list, so that a thousand slow nothing down, and a button for more. */
export function FirstFew({ items, most, children: render }) {
  const [extra, setExtra] = useState(0);
  const shown = items.slice(0, most + extra);
  const hidden = items.length - shown.length;
  const showMore = () => setExtra(extra + MORE_AT_A_TIME);
  return html`
    <ul>${shown.map(render)}</ul>
    ${hidden > 0 && html`<button class="more" onClick=${showMore}>Show more (${hidden})</button>`}
  `;
}

export function Tabs({ label, panels }) {
  const names = Object.keys(panels);
  const [open, setOpen] = useState(names[0]);

  function step({ key, currentTarget }) {
    if (!(key in TAB_STEPS)) return;
    const index = (names.indexOf(open) + TAB_STEPS[key] + names.length) % names.length;
    setOpen(names[index]);
    currentTarget.children[index].focus();
  }

  const tab = (name) => html`
    <button
      role="tab"
      aria-selected=${name === open}
      tabindex=${name === open ? 0 : -1}
      onClick=${() => setOpen(name)}
    >
      ${name}
    </button>
  `;
  return html`
    <section class="panel lists" aria-label=${label}>
      <div role="tablist" onKeyDown=${step}>${names.map(tab)}</div>
      <div role="tabpanel" class="scrolls" aria-label=${open} key=${open}>${panels[open]}</div>
    </section>
  `;
}
