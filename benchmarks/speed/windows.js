// The body of a Node-RED function node: a gauge's rolling windows, and its alerts.
// Each window keeps a running sum, so a tip costs the same however long the windows are.
const { bucketUm, windowsMin, periodsYears, thresholdsUm } = global.get("site");
const id = msg.topic.slice(msg.topic.lastIndexOf("/") + 1);
const time = Date.parse(msg.payload.time);
const depthUm = (msg.payload.tips ?? 1) * bucketUm;

const gauges = context.get("gauges");
if (!gauges.has(id)) {
  const windows = windowsMin.map((minutes) => ({ minutes, first: 0, sumUm: 0 }));
  gauges.set(id, { times: [], depthsUm: [], windows, level: -1 });
}
const gauge = gauges.get(id);
gauge.times.push(time);
gauge.depthsUm.push(depthUm);

let worst = null;
for (const window of gauge.windows) {
  window.sumUm += depthUm;
  while (gauge.times[window.first] <= time - window.minutes * 60000) {
    window.sumUm -= gauge.depthsUm[window.first++];
  }
  const levels = thresholdsUm[window.minutes];
  let level = gauge.level;
  while (levels && window.sumUm >= levels[level + 1]) level++;
  if (level > gauge.level) {
    const ratio = window.sumUm / levels[level];
    if (!worst || level > worst.level || (level === worst.level && ratio > worst.ratio)) {
      worst = { level, ratio, window };
    }
  }
}

const expired = gauge.windows.at(-1).first;
if (expired > 1000) {
  gauge.times.splice(0, expired);
  gauge.depthsUm.splice(0, expired);
  for (const window of gauge.windows) window.first -= expired;
}
if (!worst) return null;

const state = gauge.level < 0 ? "raised" : "escalated";
gauge.level = worst.level;
return {
  payload: {
    state,
    gauge: id,
    time: msg.payload.time,
    return_period_years: periodsYears[worst.level],
    duration_min: worst.window.minutes,
    depth_mm: worst.window.sumUm / 1000,
  },
};
