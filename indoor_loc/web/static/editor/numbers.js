// Reads a number as people type it, and refuses one that cannot be meant.

/** Its message tells the user what to type. */
export class InputError extends Error {}

const NUMBER = /^([-+]?(?:\d+[.,]?\d*|[.,]\d+))\s*[m°]?$/;
const THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** A comma is a decimal sign too. Where it could as well set off thousands, the user has to choose. */
export function parseNumber(text, [least, most]) {
  const digits = NUMBER.exec(text.trim().replace("−", "-"))?.[1];
  if (!digits) throw new InputError(`“${text}” is not a number such as 1.5 or 1,5`);
  const isInRange = (number) => number >= least && number <= most;
  const value = Number(digits.replace(",", "."));
  const grouped = Number(digits.replace(",", ""));
  if (!isInRange(value)) throw new InputError(`${value} is not between ${least} and ${most}`);
  if (THOUSANDS.test(digits) && isInRange(grouped)) {
    throw new InputError(`“${text}” can be read in two ways; type ${value} or ${grouped}`);
  }
  return value;
}
