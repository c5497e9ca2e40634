// The charts of a place's rain, from the answer of /hyetograph.

import { MINUTE_MS } from "./clock.js";
import { useRoom } from "./hooks.js";
import { html, useEffect, useRef } from "./preact.js";
import { colour, fontFamily, levelOf } from "./scales.js";
import { duration } from "./words.js";

const FONT_PX = 12;
const font = (px) => `${px}px ${fontFamily()}`;
const DURATION_TICKS_MIN = [5, 10, 30, 60, 120, 360, 1440];
const SHORTEST_AXIS_MIN = 60;
const CURVES_ABOVE = 3;

/** `draw(rain, clock)` gives uPlot's options and data. */
export function Chart({ draw, rain }) {
  const { clock, theme } = useRoom();
  const box = useRef();
  useEffect(() => {
    const element = box.current;
    const size = () => ({ width: element.clientWidth, height: element.clientHeight });
    const { data, ...options } = draw(rain, clock);
    const still = { legend: { show: false }, cursor: { show: false } };
    const plot = new uPlot({ ...size(), ...still, ...options }, data, element);
    const resizing = new ResizeObserver(() => plot.setSize(size()));
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      plot.destroy();
    };
  }, [rain, theme.name]);
  return html`<div class="chart" ref=${box}></div>`;
}

function axis(options) {
  const grid = { stroke: colour("line"), width: 1 };
  return {
    stroke: colour("muted"),
    font: font(FONT_PX),
    grid,
    ticks: { show: false },
    size: 34,
    ...options,
  };
}

const fromZero = (least) => ({
  range: (_plot, _min, max) => [0, Math.max(max ?? 0, least) * 1.08],
});

export function hyetograph(rain, clock) {
  const stepS = (rain.step_min * MINUTE_MS) / 1000;
  const endsS = rain.step_ends.map((end) => Date.parse(end) / 1000);
  const bars = (fill, width) => ({
    fill,
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars({ size: [width, Infinity] }),
  });
  return {
    data: [
      endsS.map((end) => end - stepS / 2),
      rain.depth_mm.map((mm) => (mm === null ? 1 : null)),
      rain.depth_mm,
    ],
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), clock.zone),
    scales: {
      x: { range: [endsS[0] - stepS, endsS.at(-1)] },
      y: fromZero(1),
      gap: { range: [0, 1] },
    },
    series: [{}, { ...bars(colour("gap"), 1), scale: "gap" }, bars(colour("rain"), 0.88)],
    axes: [
      axis({
        size: 26,
        space: 60,
        values: (_plot, ticks) => ticks.map((s) => clock.time(s * 1000)),
      }),
      axis({ size: 40 }),
    ],
  };
}

export function depthDuration({ start, end, max_mm, curves }) {
  // Beyond the rain's own length its line is flat, and the curves would only squeeze it.
  const lengthMin = Math.max((Date.parse(end) - Date.parse(start)) / MINUTE_MS, SHORTEST_AXIS_MIN);
  const every = Object.keys(max_mm).map(Number);
  const tabulated = curves?.durations_min ?? every;
  const longestMin = Math.max(
    tabulated.find((minutes) => minutes >= lengthMin) ?? tabulated.at(-1),
    SHORTEST_AXIS_MIN,
  );
  const durations = every.filter((minutes) => minutes <= longestMin);
  const periods = curves ? periodsNear(curves, max_mm) : [];

  const depthsOf = (column) =>
    durations.map((minutes) => curves.depth_mm[tabulated.indexOf(minutes)]?.[column] ?? null);
  const curve = (years) => ({
    label: `${years} y`,
    stroke: colour(`${levelOf(years)}-line`),
    width: 1.25,
    spanGaps: true,
    points: { show: false },
  });
  const storm = {
    stroke: colour("rain"),
    width: 3,
    points: { show: true, size: 6, fill: colour("rain") },
  };
  return {
    data: [
      durations,
      ...periods.map((_, column) => depthsOf(column)),
      durations.map((minutes) => max_mm[minutes]),
    ],
    padding: [8, 44, 0, 0],
    scales: { x: { time: false, distr: 3, range: [durations[0], longestMin] }, y: fromZero(1) },
    series: [{}, ...periods.map(curve), storm],
    axes: [
      axis({
        size: 26,
        splits: () => DURATION_TICKS_MIN.filter((minutes) => minutes <= longestMin),
        filter: (_plot, ticks) => ticks,
        values: (_plot, ticks) => ticks.map(duration),
      }),
      axis({ size: 40 }),
    ],
    hooks: { draw: [labelCurves] },
  };
}

/** The curves that were reached and the next few. Higher ones would flatten the rest. */
function periodsNear({ durations_min, periods_years, depth_mm }, peaksMm) {
  const isReached = (_, column) =>
    durations_min.some((minutes, row) => peaksMm[minutes] >= depth_mm[row][column]);
  return periods_years.slice(0, periods_years.filter(isReached).length + CURVES_ABOVE);
}

/** Each curve's return period at its right end, where there is room. */
function labelCurves(plot) {
  const { ctx: pen, bbox, series, data } = plot;
  const heightPx = FONT_PX * uPlot.pxRatio;
  pen.font = font(heightPx);
  pen.textAlign = "left";
  pen.textBaseline = "middle";
  let lastY = Infinity;
  for (let index = 1; index < series.length - 1; index++) {
    const y = plot.valToPos(
      data[index].findLast((mm) => mm !== null),
      "y",
      true,
    );
    if (!(lastY - y >= heightPx)) continue;
    pen.fillStyle = series[index].stroke();
    pen.fillText(series[index].label, bbox.left + bbox.width + heightPx / 2, y);
    lastY = y;
  }
}
