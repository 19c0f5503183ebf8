// The work that the tab remembers while the reader reloads the page, or visits another.

/**
 * @typedef {import("./contest.js").Contest} Contest
 * @typedef {import("../model/state.js").State} State
 * @typedef {import("../model/scene.js").Scene} Scene
 */

const MEMORY = "cfcore-laboratory-3";

/** False if the browser refuses to keep it. @param {Contest} contest @param {string} address the one that leads back to this work */
export function remember({ store, boards, repeat, follower, chosen }, address) {
  const { state, past, future, solver } = store;
  const used = [...new Set([state, ...past, ...future].map(({ scene }) => scene))];
  /** @param {State} each */
  const packed = (each) => ({ ...each, scene: used.indexOf(each.scene) });
  // The book's scenes go by their names, and those of files are kept whole.
  const scenes = used.map((scene) =>
    scene.start
      ? { ...scene, start: packed(scene.start) }
      : Object.keys(solver.scenes).find((name) => solver.scenes[name] === scene),
  );
  const steps = { state: packed(state), past: past.map(packed), future: future.map(packed) };
  const work = { address, scenes, ...steps, boards: [...boards], choices: { repeat, follower, chosen } };
  try {
    sessionStorage.setItem(MEMORY, JSON.stringify(work));
    return true;
  } catch {
    return false;
  }
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(MEMORY) ?? "null");
  } catch {
    return null; // the browser may keep its storage from this page
  }
}

/** Bring back the work that was kept, if any was, and return its address. @param {Contest} contest @returns {string | undefined} */
export function recall(contest) {
  const { store } = contest;
  const work = stored();
  if (!work) return undefined;
  /** @type {Scene[]} */
  const scenes = work.scenes.map((/** @type {Scene | string} */ scene) =>
    typeof scene === "string" ? store.solver.scenes[scene] : scene,
  );
  /** @param {any} state @returns {State} */
  const unpacked = (state) => ({ ...state, scene: scenes[state.scene] });
  for (const scene of scenes) scene.start &&= unpacked(scene.start);
  Object.assign(store, { past: work.past.map(unpacked), future: work.future.map(unpacked) });
  Object.assign(contest, work.choices, { boards: new Map(work.boards) });
  store.show(unpacked(work.state));
  contest.turnTo(store.state);
  return work.address;
}
