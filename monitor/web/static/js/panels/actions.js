// What an operator does to an alarm, and the dialogs that ask for a name, a time or a note.

import { networkPath, request } from "../api.js";
import { useStored } from "../hooks.js";
import { html, useLayoutEffect, useRef, useState } from "../preact.js";
import { count, duration } from "../words.js";
import { needsAcknowledging } from "./alarms.js";

const SHELVES_MIN = [15, 30, 60, 120, 240, 480, 1440];
// A browser opens six connections to a server, and the snapshots need some.
const AT_ONCE = 3;

export function useActions(network, user, onDone) {
  const [name, setName] = useStored("name", null);
  const [dialog, setDialog] = useState(null);
  const [notice, setNotice] = useState(null);
  const close = () => setDialog(null);

  function askName(then = () => {}) {
    function save(given) {
      setName(given);
      then(given);
    }
    setDialog(html`<${NameDialog} name=${name} onSave=${save} onClose=${close} />`);
  }

  function act(alarms, details) {
    async function send(by) {
      setNotice(null);
      setNotice(await sendAll(network, alarms, { ...details, by }));
      onDone();
    }
    if (user.name ?? name) send(user.name ? undefined : name);
    else askName(send);
  }

  function open(alarm) {
    const onAct = (details) => act([alarm], details);
    setDialog(html`<${AlarmDialog} alarm=${alarm} onAct=${onAct} onClose=${close} />`);
  }

  return {
    name,
    dialog,
    notice,
    open,
    dismiss: () => setNotice(null),
    rename: () => askName(),
    acknowledge: (alarms) => act(alarms, { action: "acknowledge" }),
    bringBack: (alarm) =>
      act([alarm], { action: alarm.state === "shelved" ? "unshelve" : "restore" }),
  };
}

/** Null if all was done, or else what to tell the operator. */
async function sendAll(network, alarms, details) {
  const path = networkPath(network, "alarms");
  const queue = [...alarms];
  let changed = 0;
  let queued = 0;
  let failure = null;

  async function work() {
    while (queue.length && !failure) {
      const { alarm_id, return_period_years: seen_years } = queue.shift();
      try {
        if (!(await request(path, "POST", { alarm_id, seen_years, ...details }))) queued++;
      } catch (error) {
        if (error.status === 409) changed++;
        else failure = error;
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));

  if (failure) return `Not done: ${failure.message}.`;
  if (changed) return `Not done for ${count(changed, "alarm")} that had just changed. Look again.`;
  return queued ? "Queued. It takes effect when the monitor is running again." : null;
}

function Dialog({ title, onSubmit, onClose, children }) {
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);

  function submit(event) {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(event.target, event.submitter));
    // Closing it ourselves gives the focus back to where it was.
    dialog.current.close();
    onClose();
    if (!("cancel" in fields)) onSubmit(fields);
  }
  return html`
    <dialog ref=${dialog} aria-label=${title} onCancel=${onClose}>
      <form onSubmit=${submit}>
        <h2>${title}</h2>
        ${children}
        <button name="cancel" formnovalidate>Cancel</button>
      </form>
    </dialog>
  `;
}

function NameDialog({ name, onSave, onClose }) {
  return html`
    <${Dialog}
      title="Who is on duty?"
      onSubmit=${(fields) => onSave(fields.who.trim())}
      onClose=${onClose}
    >
      <label>
        Your name, for the log
        <input name="who" defaultValue=${name ?? ""} maxlength="100" pattern=".*\\S.*" required />
      </label>
      <button class="primary">Continue</button>
    <//>
  `;
}

function AlarmDialog({ alarm, onAct, onClose }) {
  const submit = (fields) => onAct({ ...fields, shelve_min: Number(fields.shelve_min) });
  const option = (minutes) =>
    html`<option value=${minutes} selected=${minutes === 60}>${duration(minutes)}</option>`;
  const acknowledge = html`
    <div class="choice">
      <button name="action" value="acknowledge">Acknowledge</button>
      <p>It stays in the list until it is over.</p>
    </div>
  `;
  return html`
    <${Dialog} title=${alarm.text} onSubmit=${submit} onClose=${onClose}>
      <label>Note, for the log <input name="note" maxlength="1000" autocomplete="off" /></label>
      <div class="choice">
        <button class="primary" name="action" value="shelve">Shelve</button>
        <p>
          <label>Quiet for <select name="shelve_min">${SHELVES_MIN.map(option)}</select></label>
          A higher level still alarms.
        </p>
      </div>
      ${needsAcknowledging(alarm) && acknowledge}
      <div class="choice">
        <button name="action" value="remove">Out of service</button>
        <p>It will not alarm at any level until someone puts it back.</p>
      </div>
    <//>
  `;
}
