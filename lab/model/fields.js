// The fields in the part of an address after "#". Each reader throws a RangeError that says what is wrong.

const LONGEST = 4000; // characters; the laboratory's largest state takes about half of that

/** @param {string} text */
export const quoted = (text) => `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;

/** Whether a fragment is meant as fields, and not as a heading of the page. @param {string} address */
export const hasFields = (address) => /=|%3D/i.test(address);

/** @param {string} name @param {string} text @param {number} least @param {number} most */
export function number(name, text, least, most, whole = true) {
  const value = (whole ? /^-?\d+$/ : /^-?(\d+\.?\d*|\.\d+)(e-\d+)?$/).test(text) ? Number(text) : NaN;
  if (value >= least && value <= most) return value;
  throw new RangeError(
    `${name} must be a ${whole ? "whole " : ""}number from ${least} to ${most}, not ${quoted(text)}`,
  );
}

/** @param {string} name @param {string} text @param {string[]} choices */
export function choice(name, text, choices) {
  if (choices.includes(text)) return text;
  throw new RangeError(`${name} must be one of ${choices.join(", ")}, not ${quoted(text)}`);
}

/** @param {string} address @param {Record<string, string[]>} known the fields' names by version, the newest last */
export function split(address, known) {
  if (address.length > LONGEST)
    throw new RangeError(`it has ${address.length} characters, and the limit is ${LONGEST}`);
  // Mail programs escape the separators, and leave the end of the sentence on a link.
  const plain = address.replace(/%(26|3D)/gi, decodeURIComponent).replaceAll("&amp;", "&");
  const fields = new URLSearchParams(plain.replace(/([.,;:!?)\]]|%20|%3E|%22)+$/i, ""));
  const version = fields.get("v");
  const newest = Object.keys(known).at(-1);
  if (!version) throw new RangeError(`it should end in v=${newest}, so it was probably cut short`);
  if (!Object.hasOwn(known, version))
    throw new RangeError(`it has version ${quoted(version)}, and this page reads up to version ${newest}`);
  for (const name of fields.keys()) {
    if (!known[version].includes(name))
      throw new RangeError(`${quoted(name)} is not one of the fields of version ${version}`);
    if (fields.getAll(name).length > 1) throw new RangeError(`it gives ${name} twice`);
  }
  return /** @type {Partial<Record<string, string>>} */ (Object.fromEntries(fields));
}
