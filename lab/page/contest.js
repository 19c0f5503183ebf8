// The methods' results on each network, the reader's own, and the search that is running.

import { SEARCHES } from "../model/address.js";
import { bounded, serves } from "../model/solution.js";
import { activeOf, allAwake, networkKey, withActive } from "../model/state.js";
import { chooseAps, designPilots } from "./runs.js";

/**
 * @typedef {import("../model/state.js").State} State
 * @typedef {Pick<import("../model/solution.js").Solution, "status" | "active" | "total_power" | "lower_bound">} Brief
 * @typedef {Brief & {seconds?: number, stopped?: boolean, before?: number}} Result
 * @typedef {object} Board what is known of one network, or of one challenge
 * @property {Record<string, Result | undefined>} results by method, and under "yours" the best set made by hand
 * @property {number} taps on APs
 * @property {boolean} closed whether the reader has asked to compare, after which no set of theirs counts in the verdict
 */

const MOST_BOARDS = 200; // beside those with a set of the reader's own, which all stay
const PROOF_MS = 15_000; // the longest that a challenge waits for its proof
const REPEAT_MS = 120; // of rest, before a changed network is searched again

/** @param {State} state */
const boardKey = (state) => `${networkKey(state)} ${state.challenge}`;

/** @param {Brief} solution @returns {Brief} */
const brief = ({ status, active, total_power, lower_bound }) => ({ status, active, total_power, lower_bound });

/** @returns {Board} */
const newBoard = () => ({ results: {}, taps: 0, closed: false });

/** Whether an `old` result draws less than the `next`, or has the proof that it lacks. @param {Result | undefined} old @param {Result} next */
function outranks(old, next) {
  if (!old || !serves(old)) return false;
  if (!serves(next)) return true;
  return old.total_power < next.total_power * (1 - 1e-9) || (old.status === "optimal" && next.status !== "optimal");
}

export class Contest {
  /** Those with results, the latest last. @type {Map<string, Board>} */
  boards = new Map();
  board = newBoard();
  /** @type {import("./runs.js").Run | undefined} */
  running;
  /** The method that was last asked for. */
  chosen = "all_on";
  /** The search to run after each change, if `repeat`. */
  follower = "local_search";
  repeat = false;
  timer = 0;

  /** @param {import("../ui/store.js").SolvedStore} store @param {(message: string) => void} complain */
  constructor(store, complain) {
    this.store = store;
    this.complain = complain;
    let [key, state] = ["", store.state];
    store.watch(() => {
      if (store.state !== state && !(store.gesture && store.gesture === this.running?.gesture)) this.cancel();
      state = store.state;
      if (boardKey(state) !== key) this.turnTo(state);
      key = boardKey(state);
      if (store.on.every(Boolean)) this.results.all_on = brief(bounded(store.solution, 0));
    });
  }

  get results() {
    return this.board.results;
  }

  /** Whether the reader is in a challenge, and has not yet asked to compare. */
  get playing() {
    return this.store.state.challenge && !this.board.closed;
  }

  /** The method whose result is on the map. */
  get shown() {
    const { state } = this.store;
    return [this.chosen, "all_on", ...Object.keys(this.results)].find((method) => {
      const result = this.results[method];
      return result && String(activeOf(state)) === String(serves(result) ? result.active : activeOf(allAwake(state)));
    });
  }

  /** @param {State} state */
  turnTo(state) {
    const { gesture } = this.store;
    this.board = this.boards.get(boardKey(state)) ?? newBoard();
    if (this.playing && !this.results.yours && serves(this.store.solution)) this.keep("yours", this.store.solution);
    if (this.repeat && gesture && !this.running && !state.challenge) {
      this.timer = setTimeout(() => this.run(this.follower, { gesture }), REPEAT_MS);
    }
  }

  /**
   * Put a result on the board of `state`, unless a better one is there.
   * @param {string} method @param {Brief} solution @param {Partial<Result>} more @param {State} state
   */
  keep(method, solution, more = {}, state = this.store.state) {
    const key = boardKey(state);
    const board = key === boardKey(this.store.state) ? this.board : (this.boards.get(key) ?? newBoard());
    const result = { ...more, ...brief(solution) };
    if (method === "design" || !outranks(board.results[method], result)) board.results[method] = result;
    this.boards.delete(key);
    this.boards.set(key, board);
    const computed = [...this.boards].filter(([, { results }]) => !results.yours);
    for (const [old] of computed.slice(0, -MOST_BOARDS)) this.boards.delete(old);
  }

  /** Stop the search. Its best set so far stays off the map, on the board of its own network. */
  cancel() {
    clearTimeout(this.timer);
    this.running?.stop.abort();
    this.running = undefined;
  }

  /** Note that the reader has chosen the present set. It outlasts a challenge, even if it comes too late for that. */
  enter() {
    const { solution, state } = this.store;
    if (serves(solution)) this.keep("yours", solution, {}, { ...state, challenge: false });
    if (this.playing) {
      this.board.taps += 1;
      if (serves(solution)) this.keep("yours", solution);
    }
    this.chosen = "yours";
    this.store.notify();
  }

  /** Put a result on the map, and search for it first if need be. @param {string} method */
  async show(method) {
    const { store } = this;
    const known = this.results[method];
    if (SEARCHES.includes(method)) this.follower = method;
    if (!known || (known.stopped && !store.state.challenge)) return void (await this.run(method));
    this.cancel();
    this.chosen = method;
    store.set(serves(known) ? withActive(store.state, known.active) : allAwake(store.state));
    store.notify();
  }

  /** True unless the search was cancelled. An `aside` leaves the map alone. @param {string} method */
  async run(method, { gesture = {}, aside = false } = {}) {
    const { store } = this;
    this.cancel();
    /** @type {import("./runs.js").Run} */
    const running = { method, gesture, aside, stop: new AbortController() };
    const began = performance.now();
    this.running = running;
    if (aside) this.timer = setTimeout(() => running.stop.abort(), PROOF_MS);
    store.notify();
    try {
      const [found, state] = await (method === "design" ? designPilots(store, running) : chooseAps(store, running));
      const more = { seconds: (performance.now() - began) / 1000, stopped: running.stop.signal.aborted };
      if (this.running !== running) {
        if (running.progress && method !== "design" && !state.challenge) this.keep(method, found, more, state);
        return false;
      }
      const earlier = method === "design" ? undefined : this.results[method];
      const best = earlier && outranks(earlier, found) ? earlier : found;
      if (!aside) store.set(serves(best) ? withActive(state, best.active) : allAwake(state), gesture);
      if (!aside) this.chosen = method;
      this.keep(method, found, { ...more, before: found.before });
      return true;
    } catch (error) {
      const { message } = /** @type {Error} */ (error);
      this.complain(`The search failed, which says nothing about the targets: ${message}.`);
      return false;
    } finally {
      if (this.running === running) this.cancel();
      store.notify();
    }
  }

  /** Go to a state. If it is a challenge, that starts afresh. @param {State} state */
  begin(state) {
    this.cancel();
    if (state.challenge) this.boards.delete(boardKey(state));
    this.store.set(state);
    if (state.challenge) this.turnTo(state);
    this.store.notify();
  }

  /** Close the challenge, put the reader's best set on the map, and run every method on its network. */
  async judge() {
    this.board.closed = true;
    if (this.results.yours) await this.show("yours");
    for (const method of SEARCHES) if (!this.results[method] && !(await this.run(method, { aside: true }))) return;
  }

  /** End the challenge, with the results that the reader has seen and no others. */
  leave() {
    const seen = this.results;
    this.store.set({ ...this.store.state, challenge: false });
    this.cancel(); // a search that follows each change would show the optimum
    for (const [method, result] of Object.entries(seen)) if (result) this.keep(method, result, result);
    this.store.notify();
  }
}
