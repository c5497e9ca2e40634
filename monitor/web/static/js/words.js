// Quantities as an operator would say them.

const POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];

export const compass = (degrees) => POINTS[Math.round(degrees / 45) % POINTS.length];

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const duration = (minutes) =>
  minutes < 120 ? `${minutes} min` : `${Number((minutes / 60).toFixed(1))} h`;

/** A depth or a rate. A trace is never written as none. */
export function amount(value) {
  if (value > 0 && value < 0.05) return "<0.1";
  return String(Number(value.toFixed(value >= 20 ? 0 : 1)));
}

export const depth = (mm) => (mm === null ? "unknown" : `${amount(mm)} mm`);

/** What an unknown gauge did record is only a lower bound. */
export const atLeast = (place) => (place.status === "unknown" ? "≥" : "");

export const heading = (motion) =>
  `from ${compass(motion.from_deg)}, ${Math.round(motion.speed_kmh)}\u00a0km/h`;

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
