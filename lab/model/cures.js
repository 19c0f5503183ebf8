// Small changes that may serve users who are not served. Each is solved before it is offered.

import { removed, withPilot } from "./edits.js";
import { range, where } from "./lists.js";
import { activeOf, assigned, LIMITS, withActive, withSettings } from "./state.js";

/**
 * @typedef {import("./state.js").State} State
 * @typedef {import("../solver/diagnosis.js").Diagnosis} Diagnosis
 * @typedef {"wake" | "pilot" | "spread" | "target" | "remove" | "noise" | "antennas"} Kind
 * @typedef {{kind: Kind, who: number[], state: State}} Cure
 * @typedef {(state: State) => boolean} Test whether the users are served
 */

/** Those that leave the demand and the hardware alone, the most direct first. @param {State} state @param {import("../solver/remedies.js").Remedies} remedies */
export function directCures(state, { wake, move }) {
  /** @type {Cure[]} */
  const cures = [];
  if (wake.length) cures.push({ kind: "wake", who: wake, state: withActive(state, [...activeOf(state), ...wake]) });
  if (move) {
    const roomy = { ...state, pilots: Math.max(state.pilots, move.pilot + 1) };
    const place = wake.length > 1 ? 0 : cures.length;
    cures.splice(place, 0, { kind: "pilot", who: [move.user], state: withPilot(roomy, move.user, move.pilot) });
  }
  return cures;
}

/** The least move of a slider towards `end` that serves everyone, if any does. @param {State} state @param {"noise" | "antennas"} kind @param {number} end @param {Test} served @returns {Cure[]} */
function eased(state, kind, end, served) {
  const at = (/** @type {number} */ value) => withSettings(state, { [kind]: value });
  if (!served(at(end))) return [];
  let [fails, works] = [state[kind], end];
  while (Math.abs(works - fails) > 1) {
    const middle = Math.round((works + fails) / 2);
    if (served(at(middle))) works = middle;
    else fails = middle;
  }
  return [{ kind, who: [], state: at(works) }];
}

/**
 * Remove those who are most in the way, and then those who are next, until the rest are served.
 * @param {State} state @param {Diagnosis} diagnosis @param {Test} served
 * @param {(state: State) => Promise<Diagnosis | undefined>} diagnose @returns {Promise<Cure[]>}
 */
async function fewerUsers(state, diagnosis, served, diagnose) {
  const everyone = range(state.users.length);
  let [left, next] = [everyone, state];
  for (let /** @type {Diagnosis | undefined} */ found = diagnosis; found; found = await diagnose(next)) {
    const worst = where(found.blame.map((part) => part === 1));
    if (!worst.length || worst.length === left.length) break;
    left = left.filter((_, k) => !worst.includes(k));
    next = worst.reduceRight((fewer, k) => removed(fewer, "users", k), next);
    if (served(next)) return [{ kind: "remove", who: everyone.filter((k) => !left.includes(k)), state: next }];
  }
  return [];
}

/**
 * For when no direct cure is enough.
 * @param {State} state @param {Diagnosis} diagnosis @param {Test} served
 * @param {(state: State) => Promise<Diagnosis | undefined>} diagnose @returns {Promise<Cure[]>}
 */
export async function otherCures(state, diagnosis, served, diagnose) {
  /** @type {Cure} */
  const spread = { kind: "spread", who: [], state: assigned(state, "spread") };
  const steps = 1 / LIMITS.target.step;
  const target = Math.floor(diagnosis.fraction * state.target * steps) / steps;
  if (!diagnosis.unreached.length && target >= LIMITS.target.min) {
    return [spread, { kind: "target", who: [], state: withSettings(state, { target }) }];
  }
  return [
    spread,
    ...(await fewerUsers(state, diagnosis, served, diagnose)),
    ...eased(state, "noise", LIMITS.noise.min, served),
    ...eased(state, "antennas", LIMITS.antennas.max, served),
  ];
}
