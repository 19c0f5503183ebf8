// The edits of the map. None of them changes another user's pilot, except a new drop.

import { spacedAps } from "./drops.js";
import { clamp, range } from "./lists.js";
import { allAwake, assigned, LAST_ID, labelled, MOST, pilotsOf } from "./state.js";

/**
 * @typedef {import("./scene.js").Scene} Scene
 * @typedef {import("./scene.js").Point} Point
 * @typedef {import("./state.js").State} State
 * @typedef {import("./state.js").Kind} Kind
 */

/** @param {State} state @param {Kind} kind @param {number} index @param {object} change @returns {State} */
const changed = (state, kind, index, change) => ({
  ...state,
  [kind]: state[kind].map((node, i) => (i === index ? { ...node, ...change } : node)),
});

/** The places with known gains that none but `keeper` stands on, nearest first. @param {State} state @param {Kind} kind @param {Point} to */
function freeSpots(state, kind, to, keeper = -1) {
  const taken = state[kind].filter((_, i) => i !== keeper).map(({ id }) => id);
  const places = kind === "aps" ? state.scene.aps : (state.scene.traced?.spots ?? []);
  const far = (/** @type {Point} */ { x, y }) => Math.hypot(x - to.x, y - to.y);
  const free = places.map(([x, y], id) => ({ id, x, y })).filter(({ id }) => !taken.includes(id));
  return free.sort((a, b) => far(a) - far(b));
}

/** @param {Scene} scene @param {Point} point */
const inside = ({ side }, { x, y }) => ({ x: clamp(Math.round(x), 0, side), y: clamp(Math.round(y), 0, side) });

/** Where the gains are a table, APs stay put and users hop from spot to spot. @param {State} state @param {Kind} kind @param {number} i @param {Point} to */
export function moved(state, kind, i, to) {
  const { scene } = state;
  if (scene.sketched || (scene.traced && kind === "aps")) return state;
  const place = scene.traced ? freeSpots(state, kind, to, i)[0] : inside(scene, to);
  const still = place.x === state[kind][i].x && place.y === state[kind][i].y;
  return still ? state : labelled(changed(state, kind, i, place));
}

/** Move by a step, or to the nearest spot that lies that way. @param {State} state @param {Kind} kind @param {number} i @param {Point} step */
export function nudged(state, kind, i, step) {
  const { x, y } = state[kind][i];
  if (!state.scene.traced) return moved(state, kind, i, { x: x + step.x, y: y + step.y });
  const ahead = freeSpots(state, kind, { x, y }).find(
    (spot) => (spot.x - x) * step.x + (spot.y - y) * step.y >= Math.abs((spot.x - x) * step.y - (spot.y - y) * step.x),
  );
  return ahead ? moved(state, kind, i, ahead) : state;
}

/** @param {State} state @param {number} m */
export const toggled = (state, m) => changed(state, "aps", m, { on: !state.aps[m].on });

/** @param {State} state @param {number} k @param {number} pilot */
export const withPilot = (state, k, pilot) =>
  state.users[k].pilot === pilot ? state : labelled(changed(state, "users", k, { pilot: pilot % state.pilots }));

/** @param {Scene} scene */
export const anywhere = (scene) => inside(scene, { x: Math.random() * scene.side, y: Math.random() * scene.side });

/** The first of a run of user ids that bring new shadowing. The random rule gives it pilot 0. @param {number} pilots */
const freshId = (pilots) => pilots * Math.floor((1000 + Math.random() * (LAST_ID.users - 2000)) / pilots);

/** @param {State} state @param {Kind} kind */
export function hasRoom(state, kind) {
  const { traced, aps } = state.scene;
  return state[kind].length < Math.min(MOST[kind], traced ? (kind === "aps" ? aps : traced.spots).length : Infinity);
}

/** One more AP, or one more user, on the pilot with the fewest. @param {State} state @param {Kind} kind @param {Point} at @returns {State} */
export function added(state, kind, at) {
  if (!hasRoom(state, kind)) return state;
  const { scene, aps, users } = state;
  const place = (/** @type {number} */ id) =>
    scene.traced ? freeSpots(state, kind, at)[0] : { id, ...inside(scene, at) };
  if (kind === "aps") {
    const unused = range(MOST.aps).filter((id) => aps.every((ap) => ap.id !== id));
    return labelled({ ...state, aps: [...aps, { ...place(unused[0]), on: true }] });
  }
  const load = range(state.pilots).map((pilot) => pilotsOf(state).filter((each) => each === pilot).length);
  const pilot = load.indexOf(Math.min(...load));
  const next = { ...state, users: [...users, { ...place(freshId(state.pilots) + pilot), pilot }] };
  return state.assignment === "random" ? assigned(next) : labelled(next);
}

/** @param {State} state @param {Kind} kind @param {number} index @returns {State} */
export const removed = (state, kind, index) =>
  state[kind].length > 1 ? labelled({ ...state, [kind]: state[kind].filter((_, i) => i !== index) }) : state;

/** A new random drop of the same size, with every AP on. @param {State} state */
export function redrawn(state) {
  const { scene } = state;
  const aps = scene.traced ? state.aps : spacedAps(scene, state.aps.length, () => anywhere(scene));
  const next = /** @type {State} */ ({ ...state, aps, users: [] });
  for (let id = freshId(1); next.users.length < state.users.length; id++) {
    const at = anywhere(scene);
    next.users.push({ ...(scene.traced ? freeSpots(next, "users", at)[0] : { id, ...at }), pilot: 0 });
  }
  return allAwake(assigned(next));
}
