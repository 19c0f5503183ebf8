// Numbers and verdicts as the reader sees them.

import { where } from "../model/lists.js";

/** @typedef {import("../model/state.js").State} State */

/** @param {number} power in W */
export function watts(power) {
  if (power >= 0.9995 || power === 0) return `${power.toFixed(power >= 10 ? 1 : 2)}\u00a0W`;
  return power >= 1e-5 ? `${Number((1e3 * power).toPrecision(3))}\u00a0mW` : "under 0.01 mW";
}

/** @param {number} n @param {string} thing */
export const count = (n, thing) => `${n < 1e4 ? n : n.toLocaleString("en")} ${thing}${n === 1 ? "" : "s"}`;

/** @param {number} x */
export const signed = (x, digits = 0) => x.toFixed(digits).replace("-", "−");

/** How the reader's main pointer moves a marker. */
export const DRAG = matchMedia("(pointer: coarse)").matches ? "Hold and drag" : "Drag";

/** As in "users 3, 7 and 12". @param {string} thing @param {number[]} numbers */
export function listOf(thing, numbers, most = 5) {
  const rest = numbers.length - most;
  const names = (rest > 1 ? [...numbers.slice(0, most), `${rest} more`] : numbers).map(String);
  return names.length > 1
    ? `${thing}s ${names.slice(0, -1).join(", ")} and ${names.at(-1)}`
    : `${thing}\u00a0${names[0]}`;
}

/** @param {import("../solver/diagnosis.js").Cause} cause @param {State} state */
function suffering({ user, term, sharer }, { users }) {
  const reasons = {
    coherent: `pilot contamination: it shares pilot ${users[user].pilot} with user ${sharer}`,
    noncoherent: "non-coherent interference, which grows with the APs' power",
    noise: "noise: the APs that are on reach it too weakly",
  };
  return ` User ${user} suffers most from ${reasons[term]}.`;
}

/** Why the users cannot be served. @param {import("../solver/diagnosis.js").Diagnosis} found @param {State} state */
export function explain({ unreached, blame, fraction, hopeless, cause }, state) {
  const bottleneck = where(blame).sort((a, b) => blame[b] - blame[a]);
  const futile = hopeless && state.aps.some(({ on }) => !on) ? " Waking every AP would not be enough." : "";
  if (unreached.length) return `No AP that is awake reaches ${listOf("user", unreached)}.${futile}`;
  const share = `Everyone can get only ${Math.floor(100 * fraction)}% of the target`;
  const held = bottleneck.length ? `, held back by ${listOf("user", bottleneck, 3)}` : "";
  return `${share}${held}.${cause ? suffering(cause, state) : ""}${futile}`;
}

/** @param {import("../model/cures.js").Cure} cure @param {State} before */
export function cureLabel({ kind, who, state }, before) {
  if (kind === "wake") return `Wake ${listOf("AP", who, 3)}`;
  if (kind === "remove") return `Remove ${who.length > 3 ? count(who.length, "user") : listOf("user", who)}`;
  if (kind === "spread") return "Spread the pilots";
  if (kind === "noise") return `Noise of ${signed(state.noise)} dBm`;
  if (kind === "antennas") return `Use ${count(state.antennas, "antenna")}`;
  if (kind === "target") return `Lower the target to ${state.target}`;
  return `Put user ${who[0]} on ${state.pilots > before.pilots ? "a new pilot" : `pilot ${state.users[who[0]].pilot}`}`;
}

// Okabe and Ito's colours as in the book's figures, with three more of Paul Tol's, and then hues far apart.
const PILOT_COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#7a5fd0",
  "#999933",
  "#aa3377",
];

/** The style that colours an element by its pilot. @param {number} pilot */
export function pilotStyle(pilot) {
  const colour = PILOT_COLOURS[pilot] ?? `hsl(${(pilot * 137.5) % 360} 55% ${pilot % 2 ? 62 : 70}%)`;
  return `--pilot:${colour};--on-pilot:${[0, 6, 8].includes(pilot) ? "#fff" : "#0b1220"};`;
}
