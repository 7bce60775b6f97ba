// How often the entry grid flags ordinary readings, and how often it catches planted mistakes.
//
//   node benchmarks/grid_flags.mjs READINGS.csv ...    (Node 20.19 or later; canonical tables without quoted cells)
//
// Each readout is replayed against those before it.
import { readFileSync } from "node:fs";
import { basename } from "node:path";

import { flagReadout } from "../static/js/grid/flags.js";
import { groupBy, outlook } from "../static/js/grid/trend.js";

const CONDITIONS = ["group", "ambient_c", "case_c", "junction_c", "current_ma"];

function readLamps(path) {
  const [names, ...lines] = readFileSync(path, "utf8").trim().split(/\r?\n/).map((line) => line.split(","));
  const rows = lines.map((line) => Object.fromEntries(names.map((name, index) => [name, line[index]])));
  const quantities = names.filter((name) => !["lamp", "hours", ...CONDITIONS].includes(name));
  const groupOf = (row) => CONDITIONS.map((name) => row[name]).join();
  const lamps = [...groupBy(rows, (row) => `${groupOf(row)} ${row.lamp}`)].map(([serial, own]) => {
    const points = (name) => own.filter((row) => row[name]).map((row) => [Number(row.hours), Number(row[name])]).sort(([a], [b]) => a - b);
    return { serial, group: groupOf(own[0]), joinedAt: 0, series: new Map(quantities.map((name) => [name, points(name)])) };
  });
  return { lamps, quantities };
}

function replay(name, lamps) {
  const counts = {};
  const count = (what, hit) => (counts[what] = [(counts[what]?.[0] ?? 0) + Number(hit), (counts[what]?.[1] ?? 0) + 1]);
  const column = { name, title: name, unit: "" };
  for (const time of new Set(lamps.flatMap((lamp) => lamp.series.get(name).map(([at]) => at)))) {
    const ahead = outlook(name, lamps, lamps.map(() => time), null);
    const flagged = (entries) => flagReadout(column, entries, ahead);
    for (const group of groupBy(lamps, ({ group }) => group).values()) {
      const entries = group.flatMap((lamp) => lamp.series.get(name).filter(([at]) => at === time).map(([, value]) => ({ lamp, value })));
      if (!entries.length) continue;
      const { flags, jumps } = flagged(entries);
      count("readouts flagged as a jump", jumps.length > 0);
      count("readouts with any flag", jumps.length + flags.size > 0);
      entries.forEach((entry, index) => {
        count("values flagged at the save", flags.has(entry));
        count("values flagged as typed", flagged(entries.slice(0, index + 1)).flags.has(entry));
        if (!ahead.scale.relative) return;
        const slip = { ...entry, value: entry.value / 10 };
        count("planted slips named", Math.abs(flagged(entries.with(index, slip)).flags.get(slip)?.meant / entry.value - 1) < 1e-9);
        const next = entries[index + 1];
        if (!next || !ahead.forecasts.has(entry.lamp) || Math.abs(Math.log(next.value / entry.value)) < 0.05) return;
        const pair = [{ ...entry, value: next.value }, { ...next, value: entry.value }];
        const found = flagged(entries.toSpliced(index, 2, ...pair)).flags;
        count("planted swaps of values 5 % or more apart flagged", pair.some((each) => found.has(each)));
      });
      if (ahead.scale.relative && ahead.forecasts.size) {
        count("planted jumps of 10 % flagged", flagged(entries.map((entry) => ({ ...entry, value: 1.1 * entry.value }))).jumps.length > 0);
      }
    }
  }
  return counts;
}

for (const path of process.argv.slice(2)) {
  const { lamps, quantities } = readLamps(path);
  for (const name of quantities) {
    console.log(`${basename(path)}, ${name}`);
    for (const [what, [hits, all]] of Object.entries(replay(name, lamps))) console.log(`  ${what}: ${hits} of ${all}`);
  }
}
