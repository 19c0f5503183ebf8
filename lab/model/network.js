// cfcore.Network in the page: the same keywords, defaults and checks.

import { sum } from "./lists.js";
import { assignPilots } from "./pilots.js";

/** @typedef {ReturnType<typeof makeNetwork>} Network */

export const DEFAULTS = {
  gain: undefined,
  pilots: null,
  se_target: 2,
  pilot_power: 0.2,
  max_power: 1,
  pa_inefficiency: 2.5,
  fixed_power: null,
  fronthaul_power: 0.825,
  antenna_power: 0.2,
  sleep_power: 0,
  traffic_power: 0.25e-9,
  precoder: "mrt",
  n_antennas: 20,
  tau_c: 200,
  tau_p: 5,
  noise_ul: 10 ** -12.2,
  noise_dl: 10 ** -12.2,
  bandwidth: 20e6,
};

export const KEYWORDS = Object.keys(DEFAULTS);

/** An AP's fixed power in W, unless it is given. @param {number} antennas */
export const usualFixedPower = (antennas, fronthaul = DEFAULTS.fronthaul_power, each = DEFAULTS.antenna_power) =>
  fronthaul + antennas * each;

/** @param {unknown} value */
const shown = (value) => String(typeof value === "number" ? value : JSON.stringify(value)).slice(0, 60);

/** @param {string} name @param {any} value @returns {number} */
function real(name, value, least = 0, strict = false) {
  if (Number.isFinite(value) && (strict ? value > least : value >= least)) return value;
  throw new RangeError(`${name} must be finite and ${strict ? "above" : "at least"} ${least}, got ${shown(value)}`);
}

/** @param {string} name @param {any} value @returns {number} */
function whole(name, value, least = 1, most = Infinity) {
  if (Number.isSafeInteger(value) && value >= least && value <= most) return value;
  const limits = most < Infinity ? `from ${least} to ${most}` : `of at least ${least}`;
  throw new RangeError(`${name} must be a whole number ${limits}, got ${shown(value)}`);
}

/** @param {any} gain @returns {number[][]} */
function matrix(gain) {
  if (!Array.isArray(gain) || !gain[0]?.length || !gain.every(Array.isArray)) {
    throw new RangeError(`gain must be a matrix of APs x users, got ${shown(gain)}`);
  }
  if (gain.some((row) => row.length !== gain[0].length)) throw new RangeError("gain has rows of different lengths");
  return gain.map((row, m) =>
    Array.from(row, (x, k) => (x > 0 && Number.isFinite(x) ? x : real(`gain[${m}, ${k}]`, x))),
  );
}

/** @param {string} name @param {number} sleep in W @param {number} fixed in W */
export function checkSleep(name, sleep, fixed) {
  if (sleep <= fixed * (1 + 1e-12)) return;
  throw new RangeError(`${name} must be at most an AP's fixed power, ${Number(fixed.toPrecision(6))} W, not ${sleep}`);
}

/** A checked network, with one value for each AP or user. @param {Record<string, any>} keywords */
export function makeNetwork(keywords) {
  if (typeof keywords !== "object" || !keywords || Array.isArray(keywords)) {
    throw new RangeError(`network must be an object such as {gain: [[1e-10]]}, got ${shown(keywords)}`);
  }
  const unknown = Object.keys(keywords).find((name) => !Object.hasOwn(DEFAULTS, name));
  if (unknown !== undefined) throw new RangeError(`a network has no keyword ${shown(unknown)}`);
  const given = /** @type {Record<string, any>} */ ({ ...DEFAULTS, ...keywords });
  const gain = matrix(given.gain);
  const sizes = { AP: gain.length, user: gain[0].length };

  /** @param {string} name @param {"AP" | "user"} owner @returns {number[]} */
  function oneEach(name, owner, least = 0, strict = false) {
    const value = given[name];
    if (!Array.isArray(value)) return new Array(sizes[owner]).fill(real(name, value, least, strict));
    if (value.length === sizes[owner]) return Array.from(value, (x, i) => real(`${name}[${i}]`, x, least, strict));
    throw new RangeError(`${name} must be a number or one per ${owner}, ${sizes[owner]}, got ${value.length}`);
  }

  const [n_antennas, tau_c, tau_p] = ["n_antennas", "tau_c", "tau_p"].map((name) => whole(name, given[name]));
  const precoder = /** @type {string} */ (given.precoder);
  if (!["mrt", "fzf"].includes(precoder))
    throw new RangeError(`precoder must be 'mrt' or 'fzf', got ${shown(precoder)}`);
  if (tau_p >= tau_c) throw new RangeError(`tau_p = ${tau_p} must be below tau_c = ${tau_c}`);
  if (precoder === "fzf" && n_antennas <= tau_p) {
    throw new RangeError(`precoder 'fzf' needs n_antennas above tau_p = ${tau_p}, got ${n_antennas}`);
  }
  const pilots = given.pilots ?? assignPilots(gain, tau_p);
  if (!Array.isArray(pilots) || pilots.length !== sizes.user) {
    throw new RangeError(`pilots must be one per user, ${sizes.user}, got ${shown(pilots)}`);
  }
  const fronthaul_power = oneEach("fronthaul_power", "AP");
  const antenna_power = oneEach("antenna_power", "AP");
  given.fixed_power ??= gain.map((_, m) => usualFixedPower(n_antennas, fronthaul_power[m], antenna_power[m]));
  const fixed_power = oneEach("fixed_power", "AP");
  const sleep_power = oneEach("sleep_power", "AP");
  for (const [m, watts] of sleep_power.entries()) checkSleep("sleep_power", watts, fixed_power[m]);
  return {
    gain,
    pilots: Array.from(pilots, (pilot, k) => whole(`pilots[${k}]`, pilot, 0, tau_p - 1)),
    se_target: oneEach("se_target", "user"),
    pilot_power: oneEach("pilot_power", "user", 0, true),
    max_power: oneEach("max_power", "AP", 0, true),
    pa_inefficiency: oneEach("pa_inefficiency", "AP", 1),
    fixed_power,
    fronthaul_power,
    antenna_power,
    sleep_power,
    traffic_power: oneEach("traffic_power", "AP"),
    precoder,
    n_antennas,
    tau_c,
    tau_p,
    noise_ul: real("noise_ul", given.noise_ul, 0, true),
    noise_dl: real("noise_dl", given.noise_dl, 0, true),
    bandwidth: real("bandwidth", given.bandwidth, 0, true),
  };
}

/** @param {number} dbm */
export const dbmToWatts = (dbm) => 10 ** ((dbm - 30) / 10);

/** The share of symbols that carry data, in (14). @param {Network} net */
export const prelog = (net) => 1 - net.tau_p / net.tau_c;

/** G of Lemma 2. @param {Network} net */
export const arrayGain = (net) => net.n_antennas - (net.precoder === "fzf" ? net.tau_p : 0);

/** ν of (18). @param {Network} net */
export const sinrTarget = (net) => net.se_target.map((se) => Math.expm1(Math.min((Math.LN2 / prelog(net)) * se, 700)));

/** (19), in W for each AP. @param {Network} net */
export function hardwarePower(net) {
  const traffic = net.bandwidth * sum(net.se_target);
  return net.fixed_power.map((fixed, m) => fixed + traffic * net.traffic_power[m]);
}

/** What each AP draws more when on than asleep, apart from its amplifiers, in W. @param {Network} net */
export const wakingPower = (net) => hardwarePower(net).map((watts, m) => Math.max(watts - net.sleep_power[m], 0));

/** What the network draws with every AP asleep, in W. The kernels count only what comes on top. @param {Network} net */
export const restingPower = (net) => sum(net.sleep_power);

/** What each AP's amplifier draws at full power, in W. @param {Network} net */
export const amplifierPower = (net) => net.pa_inefficiency.map((delta, m) => delta * net.max_power[m]);

/** The network with every target multiplied by `factor`. @param {Network} net @param {number} factor */
export const scaleTargets = (net, factor) => ({ ...net, se_target: net.se_target.map((se) => se * factor) });
