// Where each lamp's next value is expected, and how far this study's readings usually miss. No DOM here.
import { stageIndex } from "./stages.js";

const SLOPE_INTERVALS = 3;
const REMEMBERED_READOUTS = 8;
// Standard deviations. Wide, because a flag that is often wrong is soon ignored.
const LIMIT = 5;
// A new stage may age lamps this many times as fast as the last, and doubles the noise.
const STAGE_SPEED_UP = 5;
// The least noise assumed, about what a good instrument repeats to: a share of the value, or in the quantity's unit.
const SHARES = { flux_lm: 0.003, maintenance: 0.003, maintenance_pct: 0.003, cct_k: 0.003, power_w: 0.005, forward_v: 0.003, esr_ohm: 0.03 };
const AMOUNTS = { u_prime: 0.0003, v_prime: 0.0003, delta_uv: 0.0003, cri: 0.3 };
// Until a study has shown its own noise, these multiples of the least stand in.
const UNKNOWN = { own: 7, shared: 15 };

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = share * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}
export const median = (values) => quantile(values, 0.5);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

/** The scale on which quantity `name` is compared, and its `least` noise there. `values` are some on record. */
export function scaleOf(name, values) {
  if (Object.hasOwn(SHARES, name)) return { relative: true, to: Math.log, from: Math.exp, least: SHARES[name] };
  const least = Object.hasOwn(AMOUNTS, name) ? AMOUNTS[name] : 0.01 * median(values.map(Math.abs)) || Infinity;
  return { relative: false, to: Number, from: Number, least };
}

/** A standard deviation that a few wild values do not move, widened for a small sample. 1.28 is the normal's 80 % point. */
export const scatter = (misses) => (quantile(misses.map(Math.abs), 0.8) / 1.28) * (1 + 4 / misses.length);

/** The line through the last few of `points`, none from before the last point's stage began, carried on to `time`. */
function carryOn(points, time, stage) {
  const last = points.at(-1);
  let start = Math.max(0, points.length - 2);
  while (start > 0 && points.length - start <= SLOPE_INTERVALS && points[start].stage === last.stage) start -= 1;
  const span = last.time - points[start].time;
  const step = span ? ((last.level - points[start].level) / span) * (time - last.time) : 0;
  const stretch = span ? Math.sqrt(Math.max(1, (time - last.time) / (last.time - points.at(-2).time))) : 1;
  return { level: last.level + step, step, stretch, sloped: span > 0, newStage: span > 0 && stage !== last.stage };
}

/** How far the same forecast missed at earlier readouts: each lamp's `own` part, and the part `shared` by a readout. */
function pastMisses(histories) {
  const misses = histories.flatMap(({ points, lamp }) =>
    points.slice(1).slice(-REMEMBERED_READOUTS).map((point) => {
      const forecast = carryOn(points.slice(0, points.lastIndexOf(point)), point.time, point.stage);
      return { ...forecast, miss: point.level - forecast.level, readout: `${lamp.group} ${point.time}` };
    }),
  );
  const [own, shared] = [[], []];
  for (const readout of groupBy(misses, ({ readout }) => readout).values()) {
    const steady = readout.filter(({ sloped, newStage }) => sloped && !newStage).map(({ miss }) => miss);
    if (readout.length < 3) {
      own.push(...steady);
      continue;
    }
    const centre = median(readout.map(({ miss }) => miss));
    own.push(...readout.map(({ miss }) => miss - centre));
    if (steady.length) shared.push(centre);
  }
  return { own, shared };
}

function noiseOf({ own, shared }, least) {
  const rootMeanSquare = Math.hypot(...shared) / Math.sqrt(shared.length);
  return {
    own: own.length >= 8 ? Math.max(least, scatter(own)) : UNKNOWN.own * least,
    shared: shared.length ? Math.max(least, rootMeanSquare, (UNKNOWN.shared * least) / (1 + shared.length) ** 2) : UNKNOWN.shared * least,
  };
}

/**
 * `{scale, forecasts}` for quantity `name`, with a forecast for each of `lamps` that has earlier readings.
 * `times` are the lamps' own, and `profiles` is null where those are not hours.
 */
export function outlook(name, lamps, times, profiles) {
  const earlier = lamps.map((lamp, index) => (lamp.series.get(name) ?? []).filter(([time, mean]) => mean !== null && time < times[index]));
  const scale = scaleOf(name, earlier.flat().map(([, mean]) => mean));
  const histories = lamps.map((lamp, index) => {
    const stageAt = (time) => (profiles ? stageIndex(profiles[lamp.group], time + lamp.joinedAt) : 0);
    const points = earlier[index].map(([time, mean]) => ({ time, level: scale.to(mean), stage: stageAt(time) }));
    return { lamp, time: times[index], stage: stageAt(times[index]), points: points.filter(({ level }) => Number.isFinite(level)) };
  });
  const forecasts = new Map();
  const everywhere = pastMisses(histories);
  for (const group of groupBy(histories, ({ lamp }) => lamp.group).values()) {
    const here = pastMisses(group);
    const noise = noiseOf(here.own.length >= 20 ? here : everywhere, scale.least);
    for (const { lamp, points, time, stage } of group.filter(({ points }) => points.length)) {
      const forecast = carryOn(points, time, stage);
      const widen = forecast.stretch * (forecast.newStage ? 2 : 1);
      const shared = forecast.sloped ? noise.shared : Math.max(noise.shared, UNKNOWN.shared * scale.least);
      forecasts.set(lamp, { ...forecast, own: noise.own * widen, shared: shared * widen });
    }
  }
  return { scale, forecasts };
}

/** `miss` as a share of what is tolerated: over 1 is far. Ageing may also stop, double, or speed up in a new stage. */
export function farness(miss, { step, newStage }, noise) {
  const slack = Math.abs(step) * (newStage && miss * step > 0 ? STAGE_SPEED_UP - 1 : 1);
  return Math.abs(miss) / (LIMIT * noise + slack);
}

/** The same for a lamp's distance from its neighbours, whose common change of pace is already taken off. */
export const apartness = (miss, { step, newStage }, noise) => Math.abs(miss) / (LIMIT * noise + Math.abs(step) * (newStage ? 1 : 0.25));
