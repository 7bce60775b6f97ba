// Sums of durations such as 0.1 h carry rounding errors, which must not move a readout into the next stage.
const SLACK_H = 1e-7;

/** The stage that `hours` fall in, in words. A reading at a stage's end belongs to that stage. */
export function stageAt({ stages, loops }, hours) {
  if (!stages.length) return "No stages yet";
  if (hours === null) return "";
  const period = stages.reduce((sum, stage) => sum + (stage.duration ?? 0), 0);
  const loop = loops > 1 ? Math.min(loops - 1, Math.max(0, Math.floor((hours - SLACK_H) / period))) : 0;
  let end = loop * period;
  const found = stages.findIndex((stage) => hours <= (end += stage.duration ?? Infinity) + SLACK_H);
  const index = found < 0 ? stages.length - 1 : found;
  const { name, stress } = stages[index];
  return [
    `Stage ${index + 1} of ${stages.length}`,
    name && ` (${name})`,
    loops > 1 && `, loop ${loop + 1} of ${loops}`,
    found < 0 && `, past its planned end at ${Number(end.toFixed(6))} h`,
    stress && `: ${stress}`,
  ].filter(Boolean).join("");
}
