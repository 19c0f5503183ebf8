// The total power, and under it what it is made of, or why there is none and what would help.

import { sum, where } from "../model/lists.js";
import { hardwarePower } from "../model/network.js";
import { serves } from "../model/solution.js";
import { button } from "./controls.js";
import { html, percent, pool, say, set } from "./dom.js";
import { count, cureLabel, explain, watts } from "./words.js";

/** @typedef {import("./store.js").SolvedStore} Store @typedef {{label: string, total: number, act: () => void}} Offer */

const NO_CURE = " None of the changes that the page tries is enough on its own.";
const UNDECIDED = "The solver found neither powers nor a proof that there are none. Any small change may settle it.";

/** @param {Store} store */
export function figures(store) {
  const [total, awake, pilots] = [html("strong.lab-total"), html("span.lab-awake"), html("span.lab-assignment")];
  const element = html("div.lab-figures", { role: "status" }, total, html("span.lab-facts", {}, awake, pilots));
  store.watch(() => {
    const { solution, state } = store;
    set(element, { "data-status": solution.status });
    say(total, serves(solution) ? watts(solution.total_power) : store.failing ? "Not served" : "Undecided");
    say(awake, `${where(store.on).length} of ${count(state.aps.length, "AP")} on`);
    say(pilots, count(state.pilots, `${state.assignment} pilot`));
  });
  return element;
}

/** What the APs that sleep draw together, in W. @param {Store} store */
const sleepingPower = ({ net, on }) => sum(net.sleep_power.filter((_, m) => !on[m]));

/** A block for each AP that is awake, and the parts of the amplifiers and of those asleep. @param {Store} store */
export function meter(store) {
  const [blocks, amplifiers] = [html("span.lab-blocks"), html("span.lab-amplifiers")];
  const sleeping = html("span.lab-sleeping");
  store.watch(() => {
    const { solution, net } = store;
    const [hardware, active, served] = [hardwarePower(net), where(store.on), serves(solution)];
    const full = Math.max(1.1 * sum(hardware), served ? solution.total_power : 0);
    pool(blocks, active.length, () => html("span"));
    set(blocks, { style: `width:${percent(sum(active.map((m) => hardware[m])) / full)}` });
    set(amplifiers, { style: `width:${percent(served ? solution.transmit_power / full : 0)}` });
    set(sleeping, { style: `width:${percent(sleepingPower(store) / full)}` });
  });
  return html("div.lab-meter", { "aria-hidden": "true" }, blocks, sleeping, amplifiers);
}

/** @param {Store} store */
function account(store) {
  const { solution, state } = store;
  const asleep = sleepingPower(store);
  const sleepers = asleep ? `, ${watts(asleep)} goes to those asleep` : "";
  const parts = `${watts(solution.hardware_power - asleep)} keeps the APs awake${sleepers} and ${watts(solution.transmit_power)} feeds the amplifiers.`;
  return `${parts} Every user gets ${state.target}\u00a0b/\u2060s/\u2060Hz.`;
}

/** A button's worth for each cure that the store has checked. @param {Store} store @param {() => void} onCure @returns {Offer[]} */
export const cureOffers = (store, onCure = () => {}) =>
  (store.cures ?? []).map((cure) => ({
    label: cureLabel(cure, store.state),
    total: cure.total,
    act() {
      store.set(cure.state);
      onCure();
    },
  }));

/** @param {Store} store @param {{served?: () => string, offers?: () => Offer[]}} options */
export function verdict(store, { served = () => account(store), offers = () => cureOffers(store) } = {}) {
  const [text, cures] = [html("p.lab-verdict"), html("div.lab-cures")];
  const element = html("div.lab-outcome", { "aria-live": "polite", tabindex: -1 }, text, cures);

  /** @param {number} i */
  function take(i) {
    element.focus({ preventScroll: true }); // the button is about to go
    offers()[i].act();
  }

  store.watch(() => {
    const { solution, diagnosis, state } = store;
    const failure = diagnosis ? explain(diagnosis, state) : "No powers can give every user the target with these APs.";
    const incurable = store.cures?.length === 0 && !state.challenge;
    if (serves(solution)) say(text, served());
    else if (store.failing) say(text, incurable ? failure + NO_CURE : failure);
    else say(text, UNDECIDED);
    set(element, { "data-failing": store.failing });
    const all = offers();
    for (const [i, each] of pool(cures, all.length, (i) => button("", () => take(i), ".lab-cure")).entries()) {
      say(each, `${all[i].label}\n→ ${watts(all[i].total)}`);
    }
  });
  return element;
}
