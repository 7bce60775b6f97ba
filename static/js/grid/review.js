// Judges the whole sheet: each cell alone, then each quantity's values against the trends and against each other.
import { flagReadout } from "./flags.js";
import { judgeHours, judgeValue } from "./judge.js";
import { readTyped } from "./numbers.js";
import { replicateJudge, replicatesOf } from "./replicates.js";
import { groupBy, outlook } from "./trend.js";

const kept = (replicates) => replicates.filter(([, , excluded]) => !excluded).map(([, value]) => value);

export class Review {
  /** The groups that jumped, as `{group, advice}`. */
  jumps = [];
  /** By quantity, whether a value would pass for a lamp. */
  fits = new Map();
  #outlooks = new Map();

  constructor(sheet, profiles) {
    Object.assign(this, { sheet, profiles: sheet.clock === "hours" ? profiles : null });
  }

  /** `unfinished` is a cell still being typed in, whose first digits are no cause for a flag. */
  run(unfinished) {
    const { sheet } = this;
    const whens = sheet.rows.map((row) => sheet.when(row));
    const looks = new Map();
    for (const cell of sheet.cells) {
      const { input, column, row } = cell;
      looks.set(cell, column === sheet.ownHours ? judgeHours(input.value) : judgeValue(input.value, column, row, whens[row.index]));
    }
    this.jumps = [];
    for (const quantity of sheet.quantities) {
      const entries = sheet.cells
        .filter((cell) => cell.column.name === quantity.name && cell !== unfinished)
        .map((cell) => ({ cell, lamp: cell.row, value: readTyped(cell.input.value).value }))
        .filter(({ value }) => value !== null);
      const { flags, jumps, fits } = flagReadout(quantity, entries, this.#outlook(quantity.name, whens));
      this.jumps.push(...jumps);
      this.fits.set(quantity.name, fits);
      for (const [{ cell }, flag] of flags) {
        const look = looks.get(cell);
        if (look.tone === "bad") look.meant = flag.meant;
        else if (!look.settled) Object.assign(look, flag, { tone: "doubtful" });
      }
      if (sheet.replicates > 1) this.#summarise(quantity, entries, whens, looks);
    }
    for (const [cell, look] of looks) {
      if (cell === unfinished && look.tone === "doubtful") looks.set(cell, { context: look.context });
      if (cell.replaces !== undefined) Object.assign(look, { tone: "", brief: `Replaces ${cell.replaces}`, advice: "", context: "" });
      if (cell.refusal) Object.assign(look, { tone: "bad", advice: cell.refusal }, look.tone !== "bad" && { brief: "Refused" });
      sheet.paint(cell, looks.get(cell));
    }
  }

  #outlook(name, whens) {
    const times = whens.map(({ time }) => time);
    const key = times.join();
    if (this.#outlooks.get(name)?.key !== key) this.#outlooks.set(name, { key, ...outlook(name, this.sheet.rows, times, this.profiles) });
    return this.#outlooks.get(name);
  }

  #summarise(quantity, entries, whens, looks) {
    const { sheet } = this;
    const typed = groupBy(entries, ({ lamp }) => lamp);
    const seriesOf = (row) => row.series.get(quantity.name) ?? [];
    const sets = sheet.rows.map((row) => {
      const own = typed.get(row) ?? [];
      const stored = replicatesOf(seriesOf(row).find(([time]) => time === whens[row.index].time));
      return [...kept(stored.filter(([number]) => !own.some(({ cell }) => cell.column.replicate === number))), ...own.map(({ value }) => value)];
    });
    const past = sheet.rows.flatMap((row) => seriesOf(row).map(([, , replicates]) => kept(replicates)));
    const judge = replicateJudge(quantity, [...past, ...sets].filter((values) => values.length > 1));
    for (const row of sheet.rows) {
      const { text = "", advice = "" } = sets[row.index].length > 1 ? judge(sets[row.index]) : {};
      sheet.paintSummary(row, quantity, text, advice);
      const own = (typed.get(row) ?? []).map(({ cell }) => looks.get(cell));
      if (advice && own.length && !own.some(({ tone }) => tone)) Object.assign(own.at(-1), { tone: "doubtful", brief: "Disagree", advice });
    }
  }
}
