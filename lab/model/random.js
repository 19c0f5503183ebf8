// Seeded random numbers. Shared links depend on them. They are not NumPy's.

/** MurmurHash3's finaliser. @param {number} key */
function hash(key) {
  let bits = Math.imul(key ^ (key >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** A uniform number in (0, 1) that depends on `key` alone. @param {number} key */
export const uniform = (key) => (hash(key) + 0.5) / 2 ** 32;

/** A standard normal number from two uniform ones, by Box and Muller's rule. @param {number} u @param {number} v */
export const gaussian = (u, v) => Math.sqrt(-2 * Math.log(u)) * Math.cos(2 * Math.PI * v);

/** A source of uniform numbers that depends on some whole numbers alone. @param {...number} keys */
export function stream(...keys) {
  const start = keys.reduce((mixed, key) => hash(mixed + key), 1);
  let drawn = 0;
  return () => uniform(start ^ hash(++drawn));
}
