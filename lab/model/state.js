// Everything that the reader can change, and the network that follows from it. A state is never changed in place.

import { range, where } from "./lists.js";
import { dbmToWatts, makeNetwork, usualFixedPower } from "./network.js";
import { assignPilots } from "./pilots.js";
import { gains } from "./scene.js";

/**
 * @typedef {import("./scene.js").Scene} Scene
 * @typedef {"aps" | "users"} Kind
 * @typedef {object} State
 * @property {Scene} scene
 * @property {import("./scene.js").Ap[]} aps
 * @property {import("./scene.js").User[]} users
 * @property {number} target in b/s/Hz
 * @property {string} precoder
 * @property {number} antennas
 * @property {number} [fixed] the W that an awake AP draws, if they are given and do not follow the antennas
 * @property {number} sleep the W that a sleeping AP draws
 * @property {number} noise in dBm
 * @property {number} pilots how many there are
 * @property {string} assignment where the users' pilots come from: one of RULES, "designed" or "custom"
 * @property {boolean} challenge
 */

export const MOST = { aps: 60, users: 60 };
export const LAST_ID = { aps: 255, users: 999_999 };
export const LIMITS = {
  target: { min: 0.1, max: 6, step: 0.05 },
  antennas: { min: 1, max: 128, step: 1 },
  sleep: { min: 0, max: 5, step: 0.05 },
  noise: { min: -110, max: -70, step: 1 },
  pilots: { min: 1, max: 20, step: 1 },
};

/** The pilots that each rule gives. They depend on nothing but what is in view. @type {Record<string, (state: State) => number[]>} */
export const RULES = {
  random: ({ scene, users, pilots }) =>
    users.map(({ id }, k) => (scene.traced ? k : id)).map((key) => (scene.ranks?.[key] ?? key) % pilots),
  spread: ({ scene, aps, users, pilots }) => assignPilots(gains(scene, aps, users), pilots),
};

/** The most pilots that the slider and the precoder allow. @param {State} state */
export const mostPilots = ({ precoder, antennas }) =>
  Math.min(LIMITS.pilots.max, precoder === "fzf" ? antennas - 1 : Infinity);

/** The scene with the paper's settings and every AP on. @param {Scene} scene @returns {State} */
export function initial(scene) {
  const aps = scene.aps.map(([x, y], id) => ({ id, x, y, on: true }));
  const users = scene.users.map(([x, y, pilot], id) => ({ id, x, y, pilot }));
  const settings = { target: 2, precoder: "mrt", antennas: 20, sleep: 0, noise: -92, pilots: 5 };
  return { scene, aps, users, ...settings, assignment: scene.assignment, challenge: false };
}

/** The W that an awake AP draws whatever its traffic. @param {State} state */
export const fixedPower = ({ fixed, antennas, scene: { keywords } }) =>
  fixed ?? usualFixedPower(antennas, keywords?.fronthaul_power, keywords?.antenna_power);

/** @param {State} state */
export const pilotsOf = ({ users }) => users.map(({ pilot }) => pilot);

/** The APs that are on. @param {State} state */
export const activeOf = ({ aps }) => where(aps.map(({ on }) => on));

/** @param {State} state */
export function networkOf(state) {
  const watts = dbmToWatts(state.noise);
  return makeNetwork({
    ...state.scene.keywords,
    gain: gains(state.scene, state.aps, state.users),
    pilots: pilotsOf(state),
    se_target: state.target,
    precoder: state.precoder,
    n_antennas: state.antennas,
    fixed_power: state.fixed,
    sleep_power: state.sleep,
    tau_p: state.pilots,
    noise_ul: watts,
    noise_dl: watts,
  });
}

/** @type {WeakMap<State, string>} */
const keys = new WeakMap();

/** Equal for two states of one network, whichever APs sleep. @param {State} state */
export function networkKey(state) {
  if (!keys.has(state)) {
    const { scene, aps, users, target, precoder, antennas, fixed, sleep, noise, pilots } = state;
    const places = [aps.map(({ id, x, y }) => [id, x, y]), users.map(({ id, x, y, pilot }) => [id, x, y, pilot])];
    const settings = [target, precoder, antennas, fixed, sleep, noise, pilots];
    keys.set(state, JSON.stringify([scene.title, scene.opened, settings, places]));
  }
  return String(keys.get(state));
}

/** @param {State} state @param {number[]} active @returns {State} */
export const withActive = (state, active) => ({
  ...state,
  aps: state.aps.map((ap, m) => ({ ...ap, on: active.includes(m) })),
});

/** @param {State} state */
export const allAwake = (state) => withActive(state, range(state.aps.length));

/** @param {State} state @param {number[]} pilots @param {string} assignment @returns {State} */
export const withPilots = (state, pilots, assignment) => ({
  ...state,
  assignment,
  users: state.users.map((user, k) => ({ ...user, pilot: pilots[k] })),
});

/** Assign the pilots by a rule: by default the one in force, or else the scene's. @param {State} state */
export const assigned = (state, rule = state.assignment in RULES ? state.assignment : state.scene.assignment) =>
  withPilots(state, RULES[rule](state), rule);

/** Name the pilots after a rule only if it gives exactly them. @param {State} state @returns {State} */
export function labelled(state) {
  const rules = new Set([state.assignment, ...Object.keys(RULES)]);
  const pilots = String(pilotsOf(state));
  return { ...state, assignment: [...rules].find((rule) => String(RULES[rule]?.(state)) === pilots) ?? "custom" };
}

/**
 * Change settings. A new number of pilots assigns them again, F-ZF gets the antennas that it needs, and no AP
 * draws more asleep than awake.
 * @param {State} state @param {Partial<State>} settings @returns {State}
 */
export function withSettings(state, settings) {
  const next = { ...state, ...settings };
  if (next.precoder === "fzf") next.antennas = Math.max(next.antennas, next.pilots + 1);
  if (next.sleep > fixedPower(next)) next.sleep = Number(fixedPower(next).toPrecision(12));
  if (next.pilots !== state.pilots) return assigned(next);
  return state.assignment === "designed" && networkKey(next) !== networkKey(state) ? labelled(next) : next;
}

/** Another scene as it starts, under the same settings. @param {State} state @param {Scene} scene */
export const withScene = ({ target, precoder, antennas, sleep, noise, pilots }, scene) =>
  withSettings(initial(scene), { target, precoder, antennas, sleep, noise, pilots });
