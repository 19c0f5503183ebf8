// cfcore.Solution in the page, and the check that every answer passes first.

import { spectralEfficiency } from "./formulas.js";
import { dot, sum, where, zeros } from "./lists.js";
import { restingPower, wakingPower } from "./network.js";

/**
 * @typedef {import("./network.js").Network} Network
 * @typedef {object} Solution
 * @property {"optimal" | "feasible" | "infeasible" | "undecided"} status
 * @property {number[]} active
 * @property {number[][]} rho
 * @property {number[]} se
 * @property {number} total_power
 * @property {number} transmit_power
 * @property {number} hardware_power
 * @property {number} lower_bound
 */

const TOLERANCE = 1e-6;

/** @param {{total_power: number}} solution */
export const serves = (solution) => Number.isFinite(solution.total_power);

/**
 * No powers: they are proved not to exist, or nothing is proved.
 * @param {Network} net @param {"infeasible" | "undecided"} status @returns {Solution}
 */
export function unserved(net, status) {
  const watts = status === "infeasible" ? Infinity : NaN;
  const powers = { total_power: watts, transmit_power: watts, hardware_power: watts, lower_bound: watts };
  return { status, active: [], rho: zeros(net.gain.length, net.pilots.length), se: net.pilots.map(() => 0), ...powers };
}

/**
 * The solution with the least powers `rho` of the set `on`, if they pass Lemma 2 and the power limits.
 * @param {Network} net @param {boolean[]} on @param {number[][]} rho @returns {Solution}
 */
export function verified(net, on, rho) {
  const radiated = rho.map(sum);
  const se = spectralEfficiency(net, rho);
  const allowed = radiated.every((watts, m) => watts <= (on[m] ? net.max_power[m] * (1 + TOLERANCE) : 0));
  if (!allowed || !se.every((x, k) => x >= net.se_target[k] * (1 - TOLERANCE))) return unserved(net, "undecided");
  const transmit_power = dot(net.pa_inefficiency, radiated);
  const hardware_power = restingPower(net) + dot(wakingPower(net), on.map(Number));
  const total_power = transmit_power + hardware_power;
  const powers = { total_power, transmit_power, hardware_power, lower_bound: total_power };
  return { status: "optimal", active: where(on), rho, se, ...powers };
}

/** The optimum of one set, as a candidate among all sets, none of which draws less than `bound`. @param {Solution} solution @param {number} bound @returns {Solution} */
export const bounded = (solution, bound) =>
  serves(solution) ? { ...solution, status: "feasible", lower_bound: Math.min(bound, solution.total_power) } : solution;
