// From places on the map to gains: (54) on the paper's square, and a table of ray-traced spots in Munich.

import { dot } from "./lists.js";
import { gaussian, uniform } from "./random.js";

/**
 * @typedef {{x: number, y: number}} Point in whole metres, with y upwards
 * @typedef {Point & {id: number, on: boolean}} Ap its id picks its shadowing, or its row of the table
 * @typedef {Point & {id: number, pilot: number}} User its id picks its shadowing, or its spot
 * @typedef {object} Scene as tools/lab/scenes.py writes it
 * @property {string} title
 * @property {number} side
 * @property {boolean} wraps
 * @property {number[][]} aps
 * @property {number[][]} users x, y and pilot
 * @property {string} assignment the rule behind those pilots
 * @property {number[]} [ranks] a random order of the first users, in which they take turns at the pilots
 * @property {number[][]} [normals] behind the shadowing of each AP and each of the first users
 * @property {{spots: number[][], gain: number[][], buildings?: string}} [traced] gains from a table
 * @property {typeof PROPAGATION} [propagation] in place of the paper's
 * @property {boolean} [sketched] its places were made up from its gains
 * @property {import("./state.js").State} [start] what a file opened as
 * @property {number} [opened] tells one opened file from another, if no address can hold it
 * @property {Record<string, number>} [keywords] that file's values for what has no control
 * @property {string[]} [notes] that file's notes on what was assumed
 * @property {Record<string, Record<number, string>>} [names] that file's ap_names and user_names, by id
 */

/** The constants of (54) and (55), under the names of `cfcore.random_network`. */
export const PROPAGATION = {
  path_loss_db: 30.5,
  path_loss_exponent: 3.67,
  shadowing_db: 4,
  decorrelation: 9,
  ap_height: 10,
  ap_spacing: 50,
};

/** The shortest way from `a` to `b`, which may cross an edge. @param {Scene} scene @param {Point} a @param {Point} b */
export function offset({ side, wraps }, a, b) {
  const x = b.x - a.x;
  const y = b.y - a.y;
  return wraps ? { x: x - side * Math.round(x / side), y: y - side * Math.round(y / side) } : { x, y };
}

/**
 * The standard normal number behind a link's shadowing, which the link keeps as it moves.
 * That of an added AP or user follows from the two ids, so that an address fixes it.
 * @param {number[][]} normals @param {number} m @param {number} id
 */
function normal(normals, m, id) {
  if (id < normals[m]?.length) return normals[m][id];
  const key = 2 * (256 * id + m);
  return gaussian(uniform(key), uniform(key + 1));
}

/** The rows of the Cholesky factor of (55): users in one place are shadowed alike. @param {Scene} scene @param {Point[]} users */
function shadowingFactor(scene, users) {
  const { shadowing_db, decorrelation } = scene.propagation ?? PROPAGATION;
  /** @type {number[][]} */
  const factor = [];
  for (const user of users) {
    /** @type {number[]} */
    const row = [];
    for (const [j, above] of factor.entries()) {
      const { x, y } = offset(scene, user, users[j]);
      const covariance = shadowing_db ** 2 * 2 ** (-Math.sqrt(x * x + y * y) / decorrelation);
      row.push(above[j] > 1e-4 ? (covariance - dot(row, above)) / above[j] : 0);
    }
    factor.push([...row, Math.sqrt(Math.max(shadowing_db ** 2 - dot(row, row), 0))]);
  }
  return factor;
}

/** The distance in m at which (54) gives this gain without shadowing. @param {number} gain */
export const distanceOf = (gain) =>
  10 ** (-(PROPAGATION.path_loss_db + 10 * Math.log10(gain)) / (10 * PROPAGATION.path_loss_exponent));

/** β, linear, from each AP to each user. @param {Scene} scene @param {Ap[]} aps @param {User[]} users */
export function gains(scene, aps, users) {
  const { traced } = scene;
  if (traced) return aps.map((ap) => users.map(({ id }) => traced.gain[ap.id][id]));
  const { path_loss_db, path_loss_exponent, ap_height } = scene.propagation ?? PROPAGATION;
  const factor = shadowingFactor(scene, users);
  return aps.map((ap) => {
    const draws = users.map(({ id }) => (scene.normals ? normal(scene.normals, ap.id, id) : 0));
    return users.map((user, k) => {
      const { x, y } = offset(scene, ap, user);
      const pathDb = -path_loss_db - 10 * path_loss_exponent * Math.log10(Math.sqrt(x * x + y * y + ap_height ** 2));
      return 10 ** ((pathDb + dot(factor[k], draws)) / 10); // (54)
    });
  });
}
