// Tells which floor lies above which, and names new ones.

const isNumber = (name) => /^-?\d+$/.test(name);

/** The server's order counts, because it reads names such as “UG”. Until it has seen the floors, numbers are sorted. */
export function lowestFirst(names, savedOrder) {
  if (names.length === savedOrder.length && names.every((name) => savedOrder.includes(name))) return savedOrder;
  return names.every(isNumber) ? [...names].sort((a, b) => a - b) : names;
}

export function nameAbove(names) {
  const numbers = names.filter(isNumber).map(Number);
  const namedOtherwise = names.length - numbers.length;
  return String(Math.max(namedOtherwise - 1, ...numbers) + 1);
}

/** Lower than the number in the lowest floor's name, so that it also goes below “B2”. */
export function nameBelow(names) {
  const [lowest = ""] = names;
  const depth = isNumber(lowest) ? -Number(lowest) : Number(/\d+/.exec(lowest)?.[0] ?? 0);
  let number = -Math.max(depth, 0) - 1;
  while (names.includes(String(number))) number -= 1;
  return String(number);
}
