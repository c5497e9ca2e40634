// What is shown before the control room can open.

import { request } from "../api.js";
import { html, useState } from "../preact.js";

export function Waiting({ error }) {
  return html`
    <main class="door">
      <h1>gaugewatch</h1>
      <p role="status" class=${error ? "error" : "muted"}>
        ${error ? `No data: ${error.message}. Trying again…` : "Connecting…"}
      </p>
    </main>
  `;
}

export function SignIn({ onSignedIn }) {
  const [error, setError] = useState(null);

  async function submit(event) {
    event.preventDefault();
    try {
      await request("api/session", "POST", { token: event.target.token.value.trim() });
      onSignedIn();
    } catch (error) {
      setError(error.status === 401 ? "That token is not known here." : `Sorry: ${error.message}.`);
    }
  }

  return html`
    <main class="door">
      <h1>gaugewatch</h1>
      <form onSubmit=${submit}>
        <label>
          Your token
          <input name="token" type="password" autocomplete="current-password" required autofocus />
        </label>
        ${error && html`<p role="alert" class="error">${error}</p>`}
        <button class="primary">Sign in</button>
      </form>
    </main>
  `;
}
