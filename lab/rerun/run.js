// Fresh drops of one setting, solved in the workers.

import { range } from "../model/lists.js";

/** @typedef {import("../solver/campaign.js").Outcome} Outcome */

export class Run {
  /**
   * The drops up to the first that is not finished. Hard drops end later, so the others would bias a run that is stopped.
   * @type {Outcome[][]}
   */
  rows = [];
  stop = new AbortController();
  running = true;
  failure = "";
  began = performance.now();
  seconds = 0;

  /** @param {import("./figure.js").Figure} figure @param {import("./setting.js").Setting} setting */
  constructor(figure, setting) {
    this.figure = figure;
    this.setting = setting;
  }

  /** @param {import("../solver/workers.js").Workers} workers */
  async complete(workers) {
    const { figure, setting, rows } = this;
    const { signal } = this.stop;
    /** @type {Outcome[][]} */
    const finished = [];
    let next = 0;
    async function work() {
      while (next < setting.drops && !signal.aborted) {
        const index = next++;
        finished[index] = await workers.run("drop", [setting, figure, index], { signal });
        while (finished[rows.length]) rows.push(finished[rows.length]);
      }
    }
    try {
      await Promise.all(range(workers.most).map(work));
    } catch (error) {
      this.failure = /** @type {Error} */ (error).message;
      this.stop.abort();
    }
    this.running = false;
    this.seconds = (performance.now() - this.began) / 1000;
  }

  /** On how many drops some curve has this status. @param {Outcome["status"]} status */
  count(status) {
    return this.rows.filter((row) => row.some((outcome) => outcome.status === status)).length;
  }
}
