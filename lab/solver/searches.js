// The worker's jobs that choose the APs: the page's cfcore.selection.solve, and the traces for the views.

import { maskOf, where } from "../model/lists.js";
import { amplifierPower, restingPower, wakingPower } from "../model/network.js";
import { bounded, serves } from "../model/solution.js";
import { Allocator } from "./allocator.js";
import { disjoint, reweight, switchOff } from "./switching.js";

/**
 * @typedef {import("./machine.js").Machine} Machine
 * @typedef {import("../model/network.js").Network} Network
 * @typedef {import("../model/solution.js").Solution} Solution
 * @typedef {{active: number[], total: number, bound: number, solves: number}} Progress the best set so far
 */

export const METHODS = ["all_on", "algorithm1", "algorithm2", "disjoint", "local_search", "optimal"];
const TASK = { walk: 1, prepare: 2, prove: 3 }; // of cfcore/kernels/interface.py
export const GAP = 5e-7; // a bound this near to the best total is a proof
const MOST_COVERS = 2 ** 17;

/**
 * A network as a stack of one snapshot, as in cfcore/selection/stack.py.
 * @param {Allocator} allocator @param {number} floor a bound on its transmit power
 */
export function stackOf(allocator, floor) {
  const { net, layout } = allocator;
  const [cost, a, prices] = [wakingPower(net), amplifierPower(net), allocator.newPrices()];
  const starts = [
    [0, 0, 0],
    [layout.users.size, layout.g.size, layout.z.size],
  ];
  return { net: layout, starts, prices, queue: [0], floor: [floor], hardware: [cost], cost, a, spare: 0 };
}

/**
 * The local search or the proof, as in cfcore/selection/searches.py.
 * @param {Allocator} allocator @param {Solution} start @param {number} floor a bound on the transmit power
 * @param {number} least one on the total power @param {boolean} proof
 */
function improve(allocator, start, floor, least, proof) {
  const { machine, net } = allocator;
  const { watch } = new Allocator(machine, net); // the walk's chance goes by its own count of solves
  const [aps, stack] = [net.gain.length, stackOf(allocator, floor)];
  const on = machine.block("bool", maskOf(start.active, aps));
  const resting = restingPower(net);
  const watts = machine.block("float64", [start.total_power - resting, floor]);
  const progress = () => {
    const [total, bound] = watts.read().map((power) => power + resting);
    return { active: where(on.read()), total, bound: Math.max(bound, least), solves: watch.read()[1] };
  };
  machine.progress = progress;
  const [words, most] = [Math.ceil(aps / 64), proof ? Math.min(2 ** (Math.floor(aps / 2) + 6), MOST_COVERS) : 1];
  const team = {
    counts: machine.zeros([6], "int64"),
    band: machine.zeros([3]),
    node: machine.zeros([2, words], "uint64"),
    known: machine.zeros([words, most], "uint64"),
    power: machine.zeros([most]),
  };
  for (const task of proof ? [TASK.prepare, TASK.prove] : [TASK.walk])
    machine.call("search_sets", stack, { on, watts }, team, task, 1, [[]], [], watch);
  const { bound } = progress();
  const found = allocator.solution(on.read().map(Boolean));
  const best = found.total_power < start.total_power ? found : start;
  if (!proof || bound < best.total_power * (1 - GAP)) return bounded(best, proof ? bound : least);
  return /** @type {Solution} */ ({ ...best, status: "optimal", lower_bound: best.total_power });
}

/**
 * Several methods on one network. They share the powers with all APs on, and Algorithm 1's set.
 * @param {Machine} machine @param {Network} net @param {string[]} methods @returns {Solution[]}
 */
export function searchAll(machine, net, methods) {
  const allocator = new Allocator(machine, net);
  const allOn = allocator.solution(net.gain.map(() => true));
  if (!serves(allOn)) return methods.map(() => allOn);
  // No set transmits less than all APs together.
  const cheapest = net.se_target.some(Boolean) ? Math.min(...wakingPower(net)) : 0;
  const floor = allOn.transmit_power * (1 - 1e-7);
  const least = floor + cheapest + restingPower(net);
  /** @type {Solution | undefined} */
  let first;
  return methods.map((method) => {
    if (method === "all_on") return bounded(allOn, least);
    if (method === "disjoint") return bounded(disjoint(allocator), least);
    if (method === "algorithm2") return bounded(switchOff(allocator, method).solution, least);
    first ??= switchOff(allocator, "algorithm1").solution;
    if (method === "algorithm1") return bounded(first, least);
    return improve(allocator, serves(first) ? first : allOn, floor, least, method === "optimal");
  });
}

/** @param {Machine} machine @param {Network} net @param {string} method */
export const search = (machine, net, method) => searchAll(machine, net, [method])[0];

/** @param {Machine} machine @param {Network} net */
export const reweighting = (machine, net) => reweight(new Allocator(machine, net));

/** @param {Machine} machine @param {Network} net @param {string} method */
export const bisection = (machine, net, method) => switchOff(new Allocator(machine, net), method);
