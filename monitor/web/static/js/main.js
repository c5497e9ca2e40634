// Finds out who is looking and which networks there are, then opens the control room.

import { request } from "./api.js";
import { useMedia, useStored } from "./hooks.js";
import { SignIn, Waiting } from "./panels/door.js";
import { Guarded } from "./panels/parts.js";
import { html, render, useEffect, useState } from "./preact.js";
import { Room } from "./room.js";

const RETRY_MS = 2000;

function useTheme() {
  const prefersLight = useMedia("(prefers-color-scheme: light)");
  const [chosen, choose] = useStored("theme", null);
  const name = chosen ?? (prefersLight ? "light" : "dark");
  // At once, since the canvases read their colours from the document.
  document.documentElement.dataset.theme = name;
  const other = name === "dark" ? "light" : "dark";
  return { name, other, toggle: () => choose(other) };
}

function App() {
  const theme = useTheme();
  const [{ user, networks, error }, setSession] = useState({});

  async function enter() {
    try {
      setSession({ user: await request("api/session"), networks: await request("api/networks") });
    } catch (error) {
      setSession({ error });
      if (error.status !== 401) setTimeout(enter, RETRY_MS);
    }
  }
  useEffect(() => void enter(), []);

  if (error?.status === 401) return html`<${SignIn} onSignedIn=${enter} />`;
  if (!user) return html`<${Waiting} error=${error} />`;
  const asked = new URLSearchParams(location.search).get("network");
  const network = networks.includes(asked) ? asked : networks[0];
  return html`<${Room} ...${{ network, networks, user, theme }} onSignedOut=${enter} />`;
}

render(html`<${Guarded} name="This page"><${App} /><//>`, document.getElementById("app"));
