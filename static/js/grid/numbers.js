// Numbers as people type them. labtests/forms/typed_numbers.py has the same rule, and the last word.
const MISSING = /^([-–—]*|n\/a)$/i;
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const PLAIN = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?$/;
const GROUPED = [
  [/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/, /,/g],
  [/^[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+$/, /\./g],
  [/^[+-]?[1-9]\d{0,2}([\u00a0\u202f]\d{3})+([.,]\d+)?$/, /[\u00a0\u202f]/g],
];

/** `{value}`, which is null where the text is missing; or also `error` and its `brief` form. */
export function readTyped(typed) {
  const text = typed.trim();
  let digits = text.replaceAll("−", "-");
  if (MISSING.test(digits)) return { value: null };
  if (AMBIGUOUS.test(digits)) {
    const both = `${Number(digits.replace(",", "."))} or ${digits.replace(",", "")}`;
    return { value: null, brief: `${both}?`, error: `"${text}" could be ${both}. Type the one you mean.` };
  }
  const grouped = GROUPED.find(([pattern]) => pattern.test(digits));
  if (grouped) digits = digits.replace(grouped[1], "");
  const value = Number(digits.replace(",", "."));
  if (PLAIN.test(digits) && Number.isFinite(value)) return { value };
  return { value: null, brief: "Not a number", error: `"${text}" is not a number.` };
}

/** Hours or cycles. */
export function readAmount(typed) {
  const read = readTyped(typed);
  if (!(read.value < 0)) return read;
  return { value: null, brief: "Negative", error: `${read.value} is negative. Count from 0, the start of the test.` };
}

export const isText = (typed) => readTyped(typed).brief === "Not a number";
export const rounded = (value, digits) => String(Number(value.toPrecision(digits)));
export const shown = (value) => rounded(value, 7);
export const counted = (count, noun) => `${count.toLocaleString("en-GB")} ${noun}${count === 1 ? "" : "s"}`;
