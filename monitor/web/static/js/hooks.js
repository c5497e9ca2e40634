import { request } from "./api.js";
import { Live, NOTHING_YET } from "./live.js";
import { createContext, useContext, useEffect, useRef, useState } from "./preact.js";

/** What every part of the control room needs: the site, its clock, the user, and the selection. */
export const RoomContext = createContext();
export const useRoom = () => useContext(RoomContext);

/** A network's present state, and a function that asks for it afresh. */
export function useLive(network) {
  const [state, setState] = useState(NOTHING_YET);
  const live = useRef();
  useEffect(() => {
    live.current = new Live(network, setState);
    return () => live.current.stop();
  }, [network]);
  return { ...state, refresh: () => live.current.refresh() };
}

/**
 * The latest answer to a GET, which is made again whenever `path` or `version` changes.
 * Only one request is under way at a time, so `answer` may belong to an earlier path: `from`.
 */
export function useAnswer(path, version = null) {
  const [state, setState] = useState({ answer: null, from: null, error: null });
  const queue = useRef({ next: null, isBusy: false }).current;

  async function work() {
    queue.isBusy = true;
    while (queue.next) {
      const from = queue.next;
      queue.next = null;
      try {
        setState({ answer: await request(from), from, error: null });
      } catch (error) {
        setState((last) => ({ ...last, error }));
      }
    }
    queue.isBusy = false;
  }

  useEffect(() => {
    queue.next = path;
    if (!queue.isBusy) work();
    return () => (queue.next = null);
  }, [path, version]);
  return state;
}

/** A count that goes up every so often. */
export function useBeat(everyMs) {
  const [count, setCount] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setCount((last) => last + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return count;
}

/** State that this browser keeps, unless it is set to keep nothing. */
export function useStored(name, initial) {
  const key = `gaugewatch.${name}`;
  const [value, setValue] = useState(() => {
    try {
      return JSON.parse(localStorage.getItem(key)) ?? initial;
    } catch {
      return initial;
    }
  });
  function store(next) {
    setValue(next);
    try {
      localStorage.setItem(key, JSON.stringify(next));
    } catch {
      // It then lasts as long as the page does.
    }
  }
  return [value, store];
}

/** Whether the page is in one column, as room.css has it. */
export const useIsNarrow = () => useMedia("(max-width: 860px)");

export function useMedia(query) {
  const [matches, setMatches] = useState(() => matchMedia(query).matches);
  useEffect(() => {
    const media = matchMedia(query);
    media.onchange = () => setMatches(media.matches);
    return () => (media.onchange = null);
  }, [query]);
  return matches;
}
