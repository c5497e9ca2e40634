// What the colours mean. Rain is blue and alerts are warm; the colours themselves are in base.css.

/** The windows that the map can show. `breaks` are the lower edges of the classes of colour. */
export const WINDOWS = [
  {
    name: "Now",
    title: "Rain rate over 5 min, mm/h",
    minutes: 5,
    unitsPerMm: 12,
    breaks: [0.5, 5, 15, 30, 60, 120],
    valueAt: (gauge) => gauge.intensity_mm_h,
  },
  {
    name: "1 h",
    title: "Rain in 1 h, mm",
    minutes: 60,
    unitsPerMm: 1,
    breaks: [0.1, 2, 10, 20, 40, 60],
    valueAt: (gauge) => gauge.depth_mm[60],
  },
  {
    name: "24 h",
    title: "Rain in 24 h, mm",
    minutes: 1440,
    unitsPerMm: 1,
    breaks: [0.1, 5, 20, 50, 100, 150],
    valueAt: (gauge) => gauge.depth_mm[1440],
  },
];

export const windowOf = (minutes) => WINDOWS.find((span) => span.minutes === minutes);

/** From 0, under the first break, to 6. */
export function rainClass(value, breaks) {
  let passed = 0;
  while (value >= breaks[passed]) passed++;
  return passed;
}

export const LEVELS = ["low", "middle", "high"];

export const levelOf = (years) => LEVELS[(years >= 2) + (years >= 10)];

export const fontFamily = () => getComputedStyle(document.body).fontFamily;

/** The present theme's value of a colour, for a canvas. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
