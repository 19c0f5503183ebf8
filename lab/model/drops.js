// Random networks of the paper's Section V: the page's cfcore.random_network.

import { range } from "./lists.js";
import { dbmToWatts, makeNetwork } from "./network.js";
import { gaussian, stream } from "./random.js";
import { gains, offset, PROPAGATION } from "./scene.js";

/** @typedef {import("./scene.js").Scene} Scene @typedef {import("./scene.js").Point} Point */

const TRIES = 320; // for each AP, as in cfcore/model/drops.py

/** APs at the points from `draw` that are far enough from those before. @param {Scene} scene @param {number} count @param {() => Point} draw */
export function spacedAps(scene, count, draw) {
  const { ap_spacing } = scene.propagation ?? PROPAGATION;
  /** @type {import("./scene.js").Ap[]} */
  const aps = [];
  for (let tries = 0; tries < TRIES * count; tries++) {
    const ap = { id: aps.length, ...draw(), on: true };
    const gaps = aps.map((other) => offset(scene, ap, other));
    if (gaps.every(({ x, y }) => Math.hypot(x, y) >= ap_spacing)) aps.push(ap);
    if (aps.length === count) return aps;
  }
  throw new RangeError(`${count} APs do not fit at random ${ap_spacing} m apart in a square of ${scene.side} m`);
}

/**
 * Drop number `index` of a setting. With `mixed`, the targets are uniform from half of `se_target` to all of it.
 * Each random part has a stream of its own, so that a change of one setting leaves the rest of the drop alone.
 * @param {Record<string, any>} setting @param {number} index
 */
export function randomNetwork(setting, index) {
  const { n_aps, n_users, side, seed, tau_p, se_target } = setting;
  const [forAps, forUsers, forShadowing, forPilots, forTargets] = range(5).map((part) => stream(seed, index, part));
  const normals = range(n_aps).map(() => range(n_users).map(() => gaussian(forShadowing(), forShadowing())));
  const scene = /** @type {Scene} */ ({ side, wraps: true, normals, propagation: setting });
  const aps = spacedAps(scene, n_aps, () => ({ x: side * forAps(), y: side * forAps() }));
  const users = range(n_users).map((id) => ({ id, x: side * forUsers(), y: side * forUsers(), pilot: 0 }));
  const turns = users.map(() => forPilots());
  const shuffled = range(n_users).sort((a, b) => turns[a] - turns[b]);
  return makeNetwork({
    gain: gains(scene, aps, users),
    pilots: shuffled.map((place) => place % tau_p),
    se_target: setting.mixed ? users.map(() => (se_target * (1 + forTargets())) / 2) : se_target,
    precoder: setting.precoder,
    n_antennas: setting.n_antennas,
    tau_p,
    max_power: setting.max_power,
    sleep_power: setting.sleep_power,
    noise_ul: dbmToWatts(setting.noise_dbm),
    noise_dl: dbmToWatts(setting.noise_dbm),
  });
}
