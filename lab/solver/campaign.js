// The worker's job behind a figure: every curve's numbers on one random drop.

import { randomNetwork } from "../model/drops.js";
import { range } from "../model/lists.js";
import { serves } from "../model/solution.js";
import { Allocator } from "./allocator.js";
import { searchAll } from "./searches.js";
import { reweight, sparsity } from "./switching.js";

/**
 * @typedef {import("./machine.js").Machine} Machine
 * @typedef {import("../model/network.js").Network} Network
 * @typedef {object} Outcome
 * @property {"served" | "unproved" | "missed" | "infeasible" | "undecided"} status the last two are those of all APs on
 * @property {Record<string, number>} values by column; none if all APs do not serve the drop
 */

const ITERATIONS = 20; // of Figure 7

/** A method that misses a drop which all APs serve is charged all APs on. @param {Machine} machine @param {Network} net @param {string[]} methods @returns {Outcome[]} */
function compare(machine, net, methods) {
  const [allOn, ...found] = searchAll(machine, net, ["all_on", ...methods]);
  return found.map((solution, i) => {
    if (!serves(allOn)) return { status: /** @type {Outcome["status"]} */ (allOn.status), values: {} };
    const { total_power, transmit_power, active } = serves(solution) ? solution : allOn;
    const values = { total_power, transmit_power, n_active: active.length };
    if (!serves(solution)) return { status: "missed", values };
    return { status: methods[i] === "optimal" && solution.status !== "optimal" ? "unproved" : "served", values };
  });
}

/** A drop keeps its last objective once (43) stops it. @param {Machine} machine @param {Network} net @returns {Outcome} */
function converge(machine, net) {
  const allocator = new Allocator(machine, net);
  const objective = reweight(allocator).map((rho) => sparsity(net.pa_inefficiency, rho));
  if (!objective.length) {
    const { status } = allocator.powers(net.gain.map(() => true));
    return { status: status === "infeasible" ? status : "undecided", values: {} };
  }
  const steps = range(ITERATIONS).map((i) => [`objective_${i + 1}`, objective[Math.min(i, objective.length - 1)]]);
  return { status: "served", values: Object.fromEntries(steps) };
}

/** @param {Machine} machine @param {Record<string, any>} setting @param {import("../rerun/figure.js").Figure} figure @param {number} index */
export function drop(machine, setting, { column, curves }, index) {
  const networkOf = (/** @type {object} */ fixed) => randomNetwork({ ...setting, ...fixed }, index);
  if (column === "objective") return curves.map(({ fixed }) => converge(machine, networkOf(fixed)));
  const methods = curves.map(({ method }) => method);
  return compare(machine, networkOf(curves[0].fixed), methods);
}
