// Works out where a block from a spreadsheet belongs. A value on the wrong lamp is worse than a refused paste.
import { counted, isText } from "./numbers.js";

export class Misfit extends Error {}

const SERIAL_HEADING = /^(lamps?|serials?|samples?|units?|id|sn|no)(no|number|id|serial)?$/;
const bare = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}%]/gu, "");
const quoted = (texts) => texts.map((text) => `"${text}"`).join(", ");

/** Rows of trimmed cells, all of one width, without the empty rows and columns at the far edges. */
export function splitBlock(text) {
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")));
  const rows = lines.slice(0, lines.findLastIndex((line) => line.some(Boolean)) + 1);
  const width = rows.reduce((most, line) => Math.max(most, line.findLastIndex(Boolean) + 1), 0);
  return rows.map((line) => Array.from({ length: width }, (_, index) => line[index] ?? ""));
}

/** `{columns, lines: [[row, texts]], remarks, unknown}` for `block` pasted at the cell `origin`, or throws a Misfit. */
export function placeBlock(block, sheet, origin) {
  const rowOf = serialFinder(sheet.rows);
  const named = block[0].map((heading) => columnNamed(heading, sheet));
  const saysSerial = SERIAL_HEADING.test(bare(block[0][0]));
  const hasHeadings = block.length > 1 && (saysSerial || named.some(Boolean)) && !rowOf(block[0][0]);
  if (hasHeadings && block[0].length === 1 && saysSerial) throw new Misfit("The block has serials but no values. Copy both.");
  let body = block.slice(hasHeadings ? 1 : 0);
  const hasSerials = block[0].length > 1 && (hasHeadings ? !named[0] : startsWithSerials(body, sheet, origin, rowOf));
  const skip = hasSerials ? 1 : 0;
  const remarks = [];
  let columns;
  if (hasHeadings && named.some(Boolean)) {
    columns = byHeadings(block[0].slice(skip), named.slice(skip));
    remarks.push(`Columns matched by heading: ${columns.map((column) => column.title).join(", ")}.`);
  } else {
    columns = byPosition(block[0].length - skip, sheet, origin);
    // Headings that we do not know can be dropped only where serials say which row is whose.
    const strange = hasSerials && body.length > 1 && !rowOf(body[0][0]) && body[0].slice(1).every(isText);
    if (hasHeadings || strange) {
      body = block.slice(1);
      remarks.push(`The first row was taken for headings, and the values for ${columns.map((column) => column.title).join(", ")}.`);
    }
  }
  if (!hasSerials && body.length > 1 && body[0].every(isText)) {
    remarks.push("The first row is text. If it holds headings, every value is one lamp too low: undo, and copy without it.");
  }
  if (!hasSerials) return { columns, remarks, unknown: [], lines: downFrom(origin, body, sheet) };
  remarks.push("Rows matched by serial.");
  return { columns, remarks, ...bySerials(body, rowOf) };
}

function serialFinder(rows) {
  const exact = new Map(rows.map((row) => [row.serial, row]));
  const folded = new Map();
  for (const row of rows) folded.set(row.serial.toLowerCase(), folded.has(row.serial.toLowerCase()) ? undefined : row);
  return (text) => exact.get(text) ?? folded.get(text.toLowerCase());
}

function columnNamed(heading, sheet) {
  const wanted = bare(heading);
  if (!wanted || !isText(heading)) return undefined;
  const short = ({ name, unit }) => (unit ? name.replace(/_[a-z]+$/, "") : name);
  const spellings = [(column) => column.title, (column) => column.name, (column) => column.label, short];
  for (const spelling of spellings) {
    // Those on show come first: "Maintenance" is the label of both the fraction and the percentage.
    const found = [...sheet.columns, ...sheet.available].find((column) => bare(spelling(column)) === wanted);
    if (found) return found;
  }
  return /^(hours|time)h$/.test(wanted) ? sheet.ownHours : undefined;
}

function startsWithSerials(body, sheet, origin, rowOf) {
  const firsts = body.map(([first]) => first).filter(Boolean);
  if (!firsts.length) return false;
  if (firsts.some((first) => isText(first) && rowOf(first))) return true;
  if (firsts.length > 1 && firsts.every(isText)) return true;
  // Serials that are numbers look like values, and a spreadsheet may have dropped their leading zeros.
  const numbers = new Set(sheet.rows.map((row) => Number(row.serial)).filter(Number.isFinite));
  const matching = firsts.filter((first) => numbers.has(Number(first)));
  if (matching.length * 2 < firsts.length) return false;
  const fitsAsValues = origin.index + body[0].length <= sheet.columns.length;
  if (!fitsAsValues || (new Set(matching).size === firsts.length && firsts.length > 2)) return true;
  throw new Misfit("The first column could be serials or values. Copy the block with a row of headings, or paste one column at a time.");
}

function byHeadings(headings, columns) {
  const strange = headings.filter((_, index) => !columns[index]);
  if (strange.length) throw new Misfit(`No quantity has the heading ${quoted(strange)}. Use the grid's headings, or copy the block without them.`);
  const twice = columns.find((column, index) => columns.indexOf(column) !== index);
  if (twice) throw new Misfit(`The block has two columns for ${twice.title}. Paste one readout at a time.`);
  return columns;
}

function byPosition(width, sheet, origin) {
  const columns = sheet.columns.slice(origin.index, origin.index + width);
  if (columns.length === width) return columns;
  throw new Misfit(`The block has ${counted(width, "column")} of values, but the grid has ${columns.length} from ${origin.column.title} on. Add a column, or start further left.`);
}

function downFrom(origin, body, sheet) {
  const rows = sheet.rows.slice(origin.row.index, origin.row.index + body.length);
  if (rows.length === body.length) return rows.map((row, index) => [row, body[index]]);
  throw new Misfit(`The block has ${counted(body.length, "row")}, but the grid has ${counted(rows.length, "lamp")} from ${origin.row.serial} down. Start higher up, or copy the serials too.`);
}

function bySerials(body, rowOf) {
  const [lines, unknown] = [new Map(), []];
  for (const [serial, ...texts] of body.filter((line) => line.some(Boolean))) {
    const row = rowOf(serial);
    if (lines.has(row)) throw new Misfit(`Lamp ${row.serial} is in the block twice. Paste one readout at a time.`);
    if (row) lines.set(row, texts);
    else unknown.push(serial || "(no serial)");
  }
  if (!lines.size) throw new Misfit(`None of these serials is in the grid: ${quoted(unknown)}.`);
  return { lines: [...lines], unknown };
}
