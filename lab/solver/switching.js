// The outer loops of the paper's heuristics, as in cfcore/selection. The kernels do every solve.

import { dot, maskOf, range, sum } from "../model/lists.js";
import { wakingPower } from "../model/network.js";
import { unserved, verified } from "../model/solution.js";

/**
 * @typedef {import("./allocator.js").Allocator} Allocator
 * @typedef {import("../model/solution.js").Solution} Solution
 * @typedef {{low: number, up: number, middle: number, accepted: boolean}} Step
 * @typedef {{start: Solution, order: number[], steps: Step[], solution: Solution}} Bisection
 */

const DAMPING = 1e-3; // ε of (42)
const TOLERANCE = 1e-3; // of (43)
const MOST_ITERATIONS = 200;

/** The objective of (39) with p̃ = 1, in √W. @param {number[]} delta @param {number[][]} rho */
export const sparsity = (delta, rho) => dot(delta, rho.map(sum).map(Math.sqrt));

/** Theorem 1 with p̃ = 1: the powers after each iteration, or none if a solve fails. @param {Allocator} allocator */
export function reweight(allocator, delta = allocator.net.pa_inefficiency) {
  const [everyone, prices] = [delta.map(() => true), allocator.newPrices()];
  const trace = [];
  let [weights, before] = [delta.map(() => 1), Infinity];
  while (trace.length < MOST_ITERATIONS) {
    const { status, rho } = allocator.powers(everyone, weights, prices); // (40)
    if (status !== "optimal") return [];
    trace.push(rho);
    const radiated = rho.map(sum);
    const objective = sparsity(delta, rho);
    weights = radiated.map((power, m) => delta[m] / 2 / Math.sqrt(power + DAMPING ** 2)); // (42)
    if (Math.abs(before - objective) <= TOLERANCE) break; // (43)
    before = objective;
  }
  return trace;
}

/** Either algorithm, on a network that can be served. @param {Allocator} allocator @param {string} method @returns {Bisection} */
export function switchOff(allocator, method) {
  const { net } = allocator;
  const size = net.gain.length;
  const everyone = net.gain.map(() => true);
  const rho = method === "algorithm1" ? reweight(allocator).at(-1) : allocator.powers(everyone).rho;
  const start = rho ? verified(net, everyone, rho) : unserved(net, "undecided"); // (46)
  const theta = start.rho.map((row, m) => net.n_antennas * dot(row, net.gain[m])); // (44)
  const order = range(size).sort((a, b) => theta[a] - theta[b]); // (45)
  const steps = [];
  let [low, up, solution] = [method === "algorithm1" ? 1 : 0, size, start];
  while (up - low > 1 && solution.status !== "undecided") {
    const middle = Math.floor((low + up) / 2); // (47)
    const trial = allocator.solution(maskOf(order.slice(middle - 1), size)); // (48)
    const accepted = trial.total_power < solution.total_power * (1 - 1e-9); // (49)
    steps.push({ low, up, middle, accepted });
    if (accepted || trial.status === "undecided") [low, solution] = [middle, trial];
    else up = middle;
  }
  return { start, order, steps, solution };
}

/** The paper's benchmark: order by power over hardware, and switch off all that can go. @param {Allocator} allocator */
export function disjoint(allocator) {
  const hardware = wakingPower(allocator.net).map((watts) => Math.max(watts, 1e-9));
  const radiated = reweight(allocator, hardware).at(-1)?.map(sum);
  if (!radiated) return unserved(allocator.net, "undecided");
  const order = range(hardware.length).sort((a, b) => radiated[a] / hardware[a] - radiated[b] / hardware[b]);
  const cut = (/** @type {number} */ asleep) => allocator.solution(maskOf(order.slice(asleep), order.length));
  let [asleep, tooMany] = [0, order.length + 1];
  while (tooMany - asleep > 1) {
    const middle = Math.floor((asleep + tooMany) / 2);
    const trial = cut(middle);
    if (trial.status === "undecided") return trial;
    if (trial.status === "infeasible") tooMany = middle;
    else asleep = middle;
  }
  return cut(asleep);
}
