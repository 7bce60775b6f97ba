// Sums of durations such as 0.1 h carry rounding errors, which must not move a readout into the next stage.
const SLACK_H = 1e-7;

/** A lamp's own hours at the profile's `hours`. */
export const ownHours = (hours, joinedAt) => (joinedAt && hours !== null ? Number((hours - joinedAt).toFixed(6)) : hours);

/** The stage that the profile's `hours` fall in, in words, for lamps that joined at `joinedAt`. */
export function stageAt(profile, hours, joinedAt = 0) {
  if (!joinedAt || hours === null) return stageOf(profile, hours);
  const own = ownHours(hours, joinedAt);
  if (own < 0) return "Not yet under test";
  // At its own 0 h a lamp is about to meet the next stage.
  return `Own hours ${own} h. ${stageOf(profile, own ? hours : hours + 2 * SLACK_H)}`;
}

/** Which stage of the profile `hours` fall in, from 0. */
export const stageIndex = (profile, hours) => locate(profile, hours).index;

/** A reading at a stage's end belongs to that stage. */
function locate({ stages, loops }, hours) {
  const period = stages.reduce((sum, stage) => sum + (stage.duration ?? 0), 0);
  const loop = loops > 1 ? Math.min(loops - 1, Math.max(0, Math.floor((hours - SLACK_H) / period))) : 0;
  let end = loop * period;
  const found = stages.findIndex((stage) => hours <= (end += stage.duration ?? Infinity) + SLACK_H);
  return { index: found < 0 ? stages.length - 1 : found, loop, end, past: found < 0 };
}

function stageOf(profile, hours) {
  const { stages, loops } = profile;
  if (!stages.length) return "No stages yet";
  if (hours === null) return "";
  const { index, loop, end, past } = locate(profile, hours);
  const { name, stress } = stages[index];
  return [
    `Stage ${index + 1} of ${stages.length}`,
    name && ` (${name})`,
    loops > 1 && `, loop ${loop + 1} of ${loops}`,
    past && `, past its planned end at ${Number(end.toFixed(6))} h`,
    stress && `: ${stress}`,
  ].filter(Boolean).join("");
}
