// The alarm sound. Browsers allow none until someone has touched the page, and the page says so.

import { useStored } from "./hooks.js";
import { useEffect, useRef, useState } from "./preact.js";

const REPEAT_MS = 30_000;
const NOTE_S = 0.22;
const TUNES_HZ = { alarm: [880, 660, 880, 660], trouble: [392, 294], test: [660] };

const audio = new AudioContext();
let quietAtS = 0;

function play(tune) {
  if (audio.state !== "running" || audio.currentTime < quietAtS) return;
  let startS = audio.currentTime;
  for (const frequency of TUNES_HZ[tune]) {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.5, startS).linearRampToValueAtTime(0, startS + NOTE_S);
    tone.connect(volume).connect(audio.destination);
    tone.start(startS);
    tone.stop(startS + NOTE_S);
    startS += NOTE_S;
  }
  quietAtS = startS;
}

function useIsAllowed() {
  const [isAllowed, setIsAllowed] = useState(audio.state === "running");
  useEffect(() => {
    const listening = new AbortController();
    const options = { signal: listening.signal };
    const check = () => setIsAllowed(audio.state === "running");
    check();
    audio.addEventListener("statechange", check, options);
    for (const gesture of ["click", "keyup"])
      addEventListener(gesture, () => audio.resume(), options);
    return () => listening.abort();
  }, []);
  return isAllowed;
}

/**
 * Sounds for each alarm that is new or has risen, and when the page stops being current. With
 * `repeats`, it goes on sounding while any alarm is unacknowledged.
 */
export function useSound(alarms, { isStale, repeats }) {
  const [isMuted, setIsMuted] = useStored("muted", false);
  const isAllowed = useIsAllowed();
  const isOn = isAllowed && !isMuted;
  const calling = alarms
    .filter((alarm) => alarm.state === "unacknowledged")
    .map((alarm) => `${alarm.alarm_id} ${alarm.return_period_years} ${alarm.raised_at}`);

  const heard = useRef(new Set());
  useEffect(() => {
    if (isOn && calling.some((call) => !heard.current.has(call))) play("alarm");
    heard.current = new Set(isOn ? calling : []);
  }, [alarms, isOn]);

  const insists = isOn && repeats && calling.length > 0;
  useEffect(() => {
    const timer = insists && setInterval(() => play("alarm"), REPEAT_MS);
    return () => clearInterval(timer);
  }, [insists]);

  useEffect(() => {
    if (isOn && isStale) play("trouble");
  }, [isStale]);

  async function toggle() {
    setIsMuted(isOn);
    if (isOn) return;
    await audio.resume();
    if (!calling.length) play("test");
  }
  return { state: isMuted ? "muted" : isAllowed ? "on" : "blocked", toggle };
}
