// What looks wrong in one quantity of a readout, and the likely cause. No DOM here.
import { rounded, shown } from "./numbers.js";
import { apartness, farness, groupBy, median, scatter } from "./trend.js";

export const LIGHT_OUTPUT = ["flux_lm", "maintenance", "maintenance_pct"];
const FEWEST_NEIGHBOURS = 3;

/**
 * `entries` are `{lamp, value}`, one a typed cell. Returns `flags`, a Map from entry to `{brief, advice}` with
 * perhaps `meant` (a value) or `partner` (a lamp); `jumps`, a sentence for each group that moved as one; and `fits`.
 */
export function flagReadout(column, entries, { scale, forecasts }) {
  const unit = column.unit && ` ${column.unit}`;
  const [flags, jumps, judges] = [new Map(), [], new Map()];
  const measurable = entries.filter(({ value }) => !(value === 0 && LIGHT_OUTPUT.includes(column.name)));
  for (const [group, members] of groupBy(measurable, ({ lamp }) => lamp.group)) {
    const lamps = [...groupBy(members, ({ lamp }) => lamp)].map(([lamp, own]) => ({ lamp, value: median(own.map(({ value }) => value)) }));
    const known = lamps.filter(({ lamp, value }) => forecasts.has(lamp) && Number.isFinite(scale.to(value)));
    const together = commonMove(known.map(({ lamp, value }) => ({ ...forecasts.get(lamp), miss: scale.to(value) - forecasts.get(lamp).level })));
    if (together?.jumped) jumps.push({ group, advice: describeJump(column, scale, together) });
    for (const { lamp } of lamps) {
      const judge = forecasts.has(lamp) ? byTrend(forecasts.get(lamp), together, scale) : byNeighbours(lamps, scale);
      if (judge) judges.set(lamp, judge);
    }
  }
  const judged = measurable.filter(({ lamp }) => judges.has(lamp));
  const off = (lamp, value) => judges.get(lamp)?.off(value) ?? 0;
  const uneasy = judged.filter(({ lamp, value }) => forecasts.has(lamp) && off(lamp, value) > 0.5);
  for (const entry of judged.filter(({ lamp, value }) => off(lamp, value) > 1)) {
    const judge = judges.get(entry.lamp);
    const far = `${shown(entry.value)}${unit} is far from ${judge.basis}, about ${rounded(judge.expected, 4)}${unit}.`;
    const meant = slipped(entry.value, judge);
    const other = meant === undefined && forecasts.has(entry.lamp) && swapped(entry, uneasy, off);
    if (meant !== undefined) flags.set(entry, { brief: `${meant}?`, advice: `${far} The decimal point may have slipped.`, meant });
    else if (other) flags.set(entry, { brief: `Swapped with ${other.serial}?`, advice: `${far} It fits lamp ${other.serial}, whose value fits here.`, partner: other });
    else flags.set(entry, { brief: "Off trend", advice: `${far} Check the value and the lamp.` });
  }
  return { flags, jumps, fits: (lamp, value) => off(lamp, value) <= 1 };
}

/** What the lamps of a group have in common at this readout, once there are enough to tell. */
function commonMove(lamps) {
  if (lamps.length < FEWEST_NEIGHBOURS) return null;
  const typical = (name) => median(lamps.map((lamp) => lamp[name]));
  const shift = typical("miss");
  const newStage = lamps.some((lamp) => lamp.newStage);
  const noise = Math.hypot(typical("shared"), typical("own") / Math.sqrt(lamps.length));
  const along = lamps.filter(({ miss }) => Math.abs(miss - shift) < Math.abs(miss)).length;
  const jumped = along >= 0.8 * lamps.length && farness(shift, { step: typical("step"), newStage }, noise) > 1;
  // Fewer lamps than this cannot tell a wider scatter from two that are swapped.
  const spread = lamps.length >= 12 ? scatter(lamps.map(({ miss }) => miss - shift)) : 0;
  return { shift, spread, jumped, newStage, along, count: lamps.length };
}

function byTrend(forecast, together, scale) {
  const off = (value) => {
    const miss = scale.to(value) - forecast.level;
    if (!Number.isFinite(miss)) return Infinity;
    if (!together) return farness(miss, forecast, Math.hypot(forecast.own, forecast.shared));
    // A lamp that is on its own trend, or that moved with the rest, is not the one to question.
    const noise = Math.max(forecast.own, together.spread);
    return Math.min(apartness(miss, forecast, noise), apartness(miss - together.shift, forecast, noise));
  };
  return { off, basis: "this lamp's trend", expected: scale.from(forecast.level) };
}

/** A first reading has no trend, but every later maintenance rests on it. Only a gross difference counts. */
function byNeighbours(lamps, scale) {
  const expected = median(lamps.map(({ value }) => value));
  if (lamps.length < FEWEST_NEIGHBOURS || !scale.relative || expected <= 0) return null;
  return { off: (value) => (value > 0 ? Math.abs(Math.log(value / expected)) / Math.log(4) : Infinity), basis: "the other lamps", expected };
}

function slipped(value, { off, expected }) {
  const places = Math.round(Math.log10(expected / value));
  if (!places || !Number.isFinite(places)) return undefined;
  const meant = Number((value * 10 ** places).toPrecision(15));
  return off(meant) <= 1 && Math.abs(Math.log(meant / expected)) < Math.log(2) ? meant : undefined;
}

/** The lamp with which an exchange of values mends both best. */
function swapped(entry, uneasy, off) {
  let best = { misfit: 0.5 };
  for (const other of uneasy) {
    const misfit = Math.max(off(entry.lamp, other.value), off(other.lamp, entry.value));
    if (other.lamp !== entry.lamp && misfit < best.misfit) best = { misfit, lamp: other.lamp };
  }
  return best.lamp;
}

function describeJump(column, scale, { shift, along, count, newStage }) {
  const size = scale.relative ? `${rounded(100 * Math.abs(Math.expm1(shift)), 2)} %` : `${rounded(Math.abs(shift), 2)} ${column.unit}`.trim();
  const lamps = along === count ? `all ${count} lamps` : `${along} of ${count} lamps`;
  const stage = newStage ? ", more than the new stage explains" : "";
  return `${column.title}: ${lamps} are about ${size} ${shift > 0 ? "above" : "below"} their trends${stage}. Check the hours, the instrument and the warm-up time.`;
}
