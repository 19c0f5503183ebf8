// A state, those before it, what follows from it, and who wants to know.

import { directCures, otherCures } from "../model/cures.js";
import { zeros } from "../model/lists.js";
import { serves } from "../model/solution.js";
import { activeOf, mostPilots, networkKey, networkOf } from "../model/state.js";

/** @typedef {import("../model/state.js").State} State @typedef {import("../solver/solver.js").Solver} Solver */

const MOST_STEPS = 200; // that can be undone
const MOST_CURES = 3; // that fit side by side on a phone
const CURE_MS = 150; // of rest, before a cure is looked for

/** @param {State} state */
const identity = (state) => [networkKey(state), activeOf(state), state.assignment, state.challenge].join(" ");

export class Store {
  /** @type {(() => void)[]} */
  watchers = [];
  /** @type {State[]} */
  past = [];
  /** @type {State[]} */
  future = [];
  /** What made the present state, unless that was an undo or a redo. @type {object | undefined} */
  gesture;

  /** @param {State} state */
  constructor(state) {
    this.state = state;
    this.key = networkKey(state);
    this.net = networkOf(state);
  }

  /** Call `watcher` now and after every change. @param {() => void} watcher */
  watch(watcher) {
    this.watchers.push(watcher);
    watcher();
  }

  notify() {
    for (const watcher of this.watchers) watcher();
  }

  /** The changes of one `gesture`, such as a drag or a search, are undone together. @param {State} state */
  set(state, gesture = {}) {
    if (state === this.state || identity(state) === identity(this.state)) return;
    if (gesture !== this.gesture) this.past = [...this.past.slice(1 - MOST_STEPS), this.state];
    this.future = [];
    this.show(state, gesture);
  }

  undo() {
    this.travel(this.past, this.future);
  }

  redo() {
    this.travel(this.future, this.past);
  }

  /** @param {State[]} from @param {State[]} to */
  travel(from, to) {
    const state = from.pop();
    if (!state) return;
    to.push(this.state);
    this.show(state);
  }

  /** `net` stays the same object for as long as the network stays the same. @param {State} state @param {object} [gesture] */
  show(state, gesture) {
    const key = networkKey(state);
    if (key !== this.key) this.net = networkOf(state);
    this.state = state;
    this.key = key;
    this.gesture = gesture;
    this.follow();
    this.notify();
  }

  follow() {}
}

/** A store that keeps the least powers for the APs that are awake, or else why there are none and what would help. */
export class SolvedStore extends Store {
  /** It comes from the worker, so during a drag it may be a few frames old. @type {import("../solver/diagnosis.js").Diagnosis | undefined} */
  diagnosis;
  diagnosing = false;
  /** For the present state, once they are known. @type {(import("../model/cures.js").Cure & {total: number})[] | undefined} */
  cures;

  /** @param {State} state @param {Solver} solver */
  constructor(state, solver) {
    super(state);
    this.solver = solver;
    this.solution = solver.allocate(this.net, this.on);
    this.rho = this.solution.rho;
    this.follow();
  }

  get on() {
    return this.state.aps.map(({ on }) => on);
  }

  get failing() {
    return this.solution.status === "infeasible";
  }

  /** Each user's SE: at the target, or at the most that all can have together. */
  get se() {
    return this.diagnosis?.se ?? this.solution.se;
  }

  /** The least power of any state. @param {State} state */
  solve(state) {
    const on = state.aps.map((ap) => ap.on);
    return this.solver.allocate(networkKey(state) === this.key ? this.net : networkOf(state), on);
  }

  follow() {
    this.solution = this.solver.allocate(this.net, this.on);
    this.cures = undefined;
    if (!this.failing) {
      this.diagnosis = undefined;
      this.rho = this.solution.rho;
      return;
    }
    if (!this.fits(this.rho)) {
      this.diagnosis = undefined;
      this.rho = zeros(this.state.aps.length, this.state.users.length);
    }
    if (!this.diagnosing) this.diagnose();
  }

  /** @param {number[][]} rho */
  fits(rho) {
    return rho.length === this.state.aps.length && rho[0].length === this.state.users.length;
  }

  /** One request at a time, until the answers are for the present state. */
  async diagnose() {
    this.diagnosing = true;
    try {
      while (this.failing && !this.cures) {
        const { state } = this;
        const found = await this.solver.workers.run("diagnose", [this.net, this.on]);
        if (!this.failing || !this.fits(found.rho)) continue;
        this.diagnosis = found;
        this.rho = found.rho;
        this.notify();
        if (state === this.state) await new Promise((resume) => setTimeout(resume, CURE_MS));
        if (state === this.state) await this.findCures(found);
      }
    } finally {
      this.diagnosing = false;
    }
  }

  /** A challenge gets none, as they would give its answer away. @param {import("../solver/diagnosis.js").Diagnosis} diagnosis */
  async findCures(diagnosis) {
    const { state, net, on } = this;
    if (state.challenge) {
      this.cures = [];
      return;
    }
    const { workers } = this.solver;
    /** @param {State} other */
    const served = (other) => serves(this.solve(other));
    /** @param {State} other */
    const diagnose = async (other) =>
      state === this.state ? workers.run("diagnose", [networkOf(other), on]) : undefined;
    const remedies = await workers.run("remedies", [net, on, diagnosis, mostPilots(state)]);
    let cures = directCures(state, remedies).filter((cure) => served(cure.state));
    if (!cures.length && state === this.state) cures = await otherCures(state, diagnosis, served, diagnose);
    if (state !== this.state) return;
    const solved = cures.map((cure) => ({ ...cure, total: this.solve(cure.state).total_power }));
    this.cures = solved.filter(({ total }) => Number.isFinite(total)).slice(0, MOST_CURES);
    this.notify();
  }
}
