// The control room: one network's header, status, alarms, map and lists.

import { Clock } from "./clock.js";
import { RoomContext, useLive } from "./hooks.js";
import { LiveMap } from "./map/live.js";
import { PastMap } from "./map/past.js";
import { useActions } from "./panels/actions.js";
import { Alarms } from "./panels/alarms.js";
import { Banners, staleness } from "./panels/banners.js";
import { Waiting } from "./panels/door.js";
import { Gauges } from "./panels/gauges.js";
import { Header } from "./panels/header.js";
import { Headline } from "./panels/headline.js";
import { Log } from "./panels/log.js";
import { Guarded, Tabs } from "./panels/parts.js";
import { Place } from "./panels/place.js";
import { Playback } from "./panels/playback.js";
import { Storms } from "./panels/storms.js";
import { keyOf, lookUp } from "./places.js";
import { html, useEffect, useMemo, useState } from "./preact.js";
import { WINDOWS } from "./scales.js";
import { useSound } from "./sound.js";

export function Room(props) {
  const live = useLive(props.network);
  const isRefused = live.failure?.status === 401;
  useEffect(() => void (isRefused && props.onSignedOut()), [isRefused]);
  if (!live.snapshot) return html`<${Waiting} error=${live.failure} />`;
  return html`<${OpenRoom} ...${props} live=${live} />`;
}

function OpenRoom({ network, networks, user, theme, live, onSignedOut }) {
  const { site, snapshot, refresh } = live;
  const clock = useMemo(() => new Clock(site.timezone), [site]);
  const [chosen, select] = useState(null);
  const [pastStorm, setPastStorm] = useState(null);
  const [span, setSpan] = useState(WINDOWS[0]);

  const stale = staleness(live);
  const canAct = user.role === "operator";
  const actions = useActions(network, user, refresh);
  const sound = useSound(snapshot.alarms, { isStale: Boolean(stale), repeats: canAct });
  const selected = chosen && lookUp(site, chosen) && lookUp(snapshot, chosen) ? chosen : null;
  const room = { network, site, snapshot, clock, theme, canAct, selected, select, refresh };

  const tabs = {
    Gauges: html`<${Gauges} />`,
    Storms: html`<${Storms} shown=${pastStorm} onShow=${setPastStorm} />`,
    Log: html`<${Log} entries=${live.log} />`,
  };
  const stormId = pastStorm?.storm_id;
  const placeKey = `${keyOf(selected)} ${stormId}`;
  const map = pastStorm
    ? html`<${PastMap}
        key=${stormId}
        storm=${pastStorm}
        span=${span}
        onSpan=${setSpan}
        onLeave=${() => setPastStorm(null)}
      />`
    : html`<${LiveMap} span=${span} onSpan=${setSpan} />`;

  return html`
    <${RoomContext.Provider} value=${room}>
      <div class="room" data-stale=${stale ? "" : null}>
        <${Header} ...${{ networks, user, sound, actions, onSignedOut }} />
        ${snapshot.status.mode !== "live" && html`<${Playback} isReachable=${!live.failure} />`}
        <${Banners} stale=${stale} socketDown=${live.socketDown} />
        <${Headline} isStale=${Boolean(stale)} />
        <main>
          <${Alarms} actions=${actions} isStale=${Boolean(stale)} />
          <${Guarded} name="The map">${map}<//>
          <div class="side">
            <${Guarded} name="This list">
              ${selected && html`<${Place} key=${placeKey} pastStorm=${pastStorm} />`}
              <${Tabs} label="Lists" panels=${tabs} />
            <//>
          </div>
        </main>
        ${actions.dialog}
      </div>
    <//>
  `;
}
