// The worker's job that chooses the pilots too: cfcore.design_pilots, without its lower bound.

import { where } from "../model/lists.js";
import { restingPower } from "../model/network.js";
import { Allocator, radioOf } from "./allocator.js";
import { GAP, search, stackOf } from "./searches.js";

/**
 * @typedef {object} Design
 * @property {number} tau_p
 * @property {number[]} pilots
 * @property {number[]} active
 * @property {number} total in W, infinite if no pilots were found that serve everyone
 * @property {number} before the same for the local search on the given pilots
 */

/**
 * @param {import("./machine.js").Machine} machine @param {import("../model/network.js").Network} net
 * @param {number[]} lengths the numbers of pilots to try, the smallest first @returns {Design}
 */
export function design(machine, net, lengths) {
  const { active, total_power: before } = search(machine, net, "local_search");
  const [aps, users] = [net.gain.length, net.pilots.length];
  const radios = lengths.map((tau_p) => radioOf({ ...net, tau_p, pilots: [...net.pilots.keys()] }));
  const table = {
    tau_p: lengths,
    sinr_target: radios.map((radio) => radio.sinr_target),
    pilot_noise: radios.map((radio) => radio.pilot_noise),
    array_gain: radios.map((radio) => radio.array_gain),
  };
  const designs = {
    pilots: machine.zeros([lengths.length, users], "int64"),
    on: machine.zeros([lengths.length, aps], "bool"),
    total: machine.zeros([lengths.length]),
  };
  designs.total.data.fill(Infinity);
  const allocator = new Allocator(machine, net);
  const { watch } = allocator;
  const sharing = Math.min(users, Math.floor((3 * users) / (2 * lengths[0])) + 2); // most_sharing of the kernels
  allocator.layout = machine.call("lay_out", radios[0], sharing);

  function best() {
    const totals = designs.total.read().map((power) => power + restingPower(net));
    const total = Math.min(...totals);
    const row = totals.indexOf(total);
    if (total === Infinity || total >= before * (1 - GAP))
      return { tau_p: net.tau_p, pilots: net.pilots, active, total: before, before };
    const pilots = designs.pilots.read().slice(row * users, (row + 1) * users);
    return {
      tau_p: lengths[row],
      pilots,
      active: where(designs.on.read().slice(row * aps, (row + 1) * aps)),
      total,
      before,
    };
  }

  machine.progress = () => ({ ...best(), solves: watch.read()[1] });
  machine.call("search_pilots", stackOf(allocator, 0), radios[0], table, designs, watch);
  return best();
}
