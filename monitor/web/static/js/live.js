// Follows one network. What is shown always comes from a snapshot, so that the page holds no copy
// of the server's rules. The websocket says when to ask for one early, and brings the audit log.

import { networkPath, request, socketUrl } from "./api.js";

const POLL_MS = 2000;
const SHORTEST_POLL_MS = 300;
const RECONNECT_MS = 1000;
const SOCKET_GRACE_MS = 4000;
export const LOG_LENGTH = 200;

export const NOTHING_YET = {
  site: null,
  snapshot: null,
  failure: null,
  socketDown: false,
  log: [],
};

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export class Live {
  #network;
  #onChange;
  #state = NOTHING_YET;
  #stopped = false;
  #hasNews = false;
  #wake = () => {};

  #socket = null;
  #lastId = null;
  // When the socket was last known to be open and level with the snapshots.
  #inStepAt = performance.now();
  #owedId = 0;
  #log = [];
  #logIsWhole = false;

  constructor(network, onChange) {
    this.#network = network;
    this.#onChange = onChange;
    this.#connect();
    this.#poll();
  }

  /** Ask for a snapshot as soon as may be. */
  refresh() {
    this.#hasNews = true;
    this.#wake();
  }

  stop() {
    this.#stopped = true;
    this.#hangUp();
  }

  #set(changes) {
    this.#state = { ...this.#state, ...changes };
    if (!this.#stopped) this.#onChange(this.#state);
  }

  #get(route, query) {
    return request(networkPath(this.#network, route, query));
  }

  async #poll() {
    while (!this.#stopped) {
      this.#hasNews = false;
      try {
        await this.#load();
      } catch (failure) {
        this.#set({ failure });
      }
      const news = new Promise((resolve) => (this.#wake = resolve));
      const due = sleep(POLL_MS);
      await sleep(SHORTEST_POLL_MS);
      if (!this.#hasNews) await Promise.race([news, due]);
    }
  }

  async #load() {
    const snapshot = await this.#get("snapshot");
    let { site } = this.#state;
    // A server that has been away may have come back with another site file.
    if (!site || this.#state.failure) {
      const fresh = await this.#get("site");
      if (JSON.stringify(fresh) !== JSON.stringify(site)) site = fresh;
    }
    const socketDown = this.#checkSocket(snapshot.id);
    this.#set({ site, snapshot, failure: null, socketDown, log: this.#log });
    if (!this.#logIsWhole && this.#lastId !== null) {
      this.#addToLog(await this.#get("audit", { limit: LOG_LENGTH }));
      this.#logIsWhole = true;
      this.#set({ log: this.#log });
    }
  }

  /** Whether it is down. One that died without closing is found out by falling behind. */
  #checkSocket(snapshotId) {
    const isOpen = this.#socket?.readyState === WebSocket.OPEN;
    if (isOpen && (this.#lastId ?? 0) >= this.#owedId) {
      this.#inStepAt = performance.now();
      this.#owedId = snapshotId;
    }
    const isDown = performance.now() - this.#inStepAt > SOCKET_GRACE_MS;
    if (isDown && isOpen) this.#reconnect();
    return isDown;
  }

  #connect() {
    if (this.#stopped) return;
    this.#owedId = 0;
    const place = this.#lastId === null ? {} : { after: this.#lastId };
    this.#socket = new WebSocket(socketUrl({ network: this.#network, ...place }));
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = () => this.#reconnect();
  }

  #reconnect() {
    this.#hangUp();
    this.refresh();
    setTimeout(() => this.#connect(), RECONNECT_MS);
  }

  #hangUp() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
  }

  #receive(message) {
    this.#lastId = message.id;
    if (message.type === "alarm") this.#addToLog([message]);
    if (message.type === "snapshot" && !message.resumed) {
      this.#logIsWhole = false;
      this.#log = [];
    }
    this.refresh();
  }

  #addToLog(entries) {
    const byId = new Map([...this.#log, ...entries].map((entry) => [entry.id, entry]));
    const newestFirst = [...byId.values()].sort((a, b) => b.id - a.id);
    this.#log = newestFirst.slice(0, LOG_LENGTH);
  }
}
