// The mean and spread of repeated readings, and whether they agree. No DOM here.
import { rounded } from "./numbers.js";
import { quantile, scaleOf } from "./trend.js";

const LIMIT = 5;
const FEWEST_SETS = 8;

/** The `[number, value, excluded]` of each reading in a point of a lamp's series. */
export const replicatesOf = (point) => (!point ? [] : point[2].length ? point[2] : [[1, point[1], false]]);

export function meanAndSd(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return { mean, sd: Math.hypot(...values.map((value) => value - mean)) / Math.sqrt(values.length - 1) };
}

/** Returns a function from replicates to `{text, advice}`. `sets` are all the study's, which tell its repeatability. */
export function replicateJudge(column, sets) {
  const { relative, least } = scaleOf(column.name, sets.flat());
  const size = (mean) => (relative ? Math.abs(mean) : 1);
  const sds = sets.map(meanAndSd).map(({ mean, sd }) => sd / size(mean)).filter(Number.isFinite);
  const usual = sds.length >= FEWEST_SETS ? Math.max(least, quantile(sds, 0.75)) : 2 * least;
  return (values) => {
    const { mean, sd } = meanAndSd(values);
    const [range, allowed] = [Math.max(...values) - Math.min(...values), LIMIT * usual * size(mean)];
    const amount = (value) => `${rounded(value, 2)} ${column.unit}`.trim();
    const advice = range > allowed ? `The replicates differ by ${amount(range)}, where up to ${amount(allowed)} is usual. Check each.` : "";
    return { text: `${rounded(mean, 6)} ± ${rounded(sd, 2)}`, advice };
  };
}
