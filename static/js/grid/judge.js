// What to say about one cell, from its text and the lamp's earlier readings. No DOM here.
import { LIGHT_OUTPUT } from "./flags.js";
import { readAmount, readTyped, shown } from "./numbers.js";
import { replicatesOf } from "./replicates.js";

// Wide enough for any ageing lamp that still lights, and narrow enough to catch a factor of ten.
const USUAL_PCT = { from: 20, to: 200 };

const bad = (brief, advice) => ({ tone: "bad", brief, advice });

export function judgeHours(text) {
  const { error, brief } = readAmount(text);
  return error ? bad(brief, error) : {};
}

/**
 * `when` has the lamp's `time` on the study's clock (null until known), that clock's `unit`, and its `hours`.
 * A verdict that is `settled` says more than a flag on the trend could.
 */
export function judgeValue(text, column, lamp, when) {
  const series = lamp.series.get(column.name) ?? [];
  const earlier = series.filter(([time, mean]) => mean !== null && (when.time === null || time < when.time));
  const stored = replicatesOf(series.find(([time]) => time === when.time)).find(([number]) => number === column.replicate);
  const previous = earlier.at(-1);
  let context = previous ? `${shown(previous[1])} at ${shown(previous[0])} ${when.unit}` : "";
  if (stored) context = stored[2] ? "On record, excluded" : `On record: ${shown(stored[1])}`;
  return { context, ...verdict(text, column, lamp, when, stored, earlier[0]) };
}

function verdict(text, column, lamp, when, stored, first) {
  const { value, error, brief } = readTyped(text);
  if (error) return bad(brief, error);
  if (value === null) return {};
  const unit = column.unit && ` ${column.unit}`;
  if (column.minimum !== null && value < column.minimum) {
    return bad("Too low", `${value} is below the lowest plausible value, ${column.minimum}${unit}.`);
  }
  if (column.maximum !== null && value > column.maximum) {
    return bad("Too high", `${value} is above the highest plausible value, ${column.maximum}${unit}.`);
  }
  if (stored?.[1] === value) return { brief: "Same", settled: true, dark: value === 0 && LIGHT_OUTPUT.includes(column.name) };
  if (stored) return bad("Duplicate", `This lamp already has this reading at ${when.time} ${when.unit}. Check the hours, or save to choose which to keep.`);
  const dark = value === 0 && LIGHT_OUTPUT.includes(column.name);
  if (lamp.ended && when.hours > lamp.ended.lastOk) {
    return dark ? { brief: "No light" } : { tone: "doubtful", brief: "Right lamp?", advice: `This lamp is on record as ${lamp.ended.outcome}.`, settled: true };
  }
  if (dark) {
    return { tone: "doubtful", brief: "No light", advice: "0 means that the lamp gave no light. If it was not measured, leave the cell empty.", dark: when.hours > 0 && !lamp.ended };
  }
  return column.name === "flux_lm" ? maintenance(value, first ?? [0, value], when.unit) : {};
}

function maintenance(value, [firstTime, firstValue], unit) {
  if (!firstValue) return {};
  const percent = (100 * value) / firstValue;
  const brief = `${percent.toFixed(1)} %${firstTime ? ` of ${shown(firstTime)} ${unit}` : ""}`;
  if (percent >= USUAL_PCT.from && percent <= USUAL_PCT.to) return { brief };
  return { brief, tone: "doubtful", advice: `${value} lm is far from this lamp's first flux, ${shown(firstValue)} lm. Check it.` };
}
