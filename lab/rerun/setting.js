// What a reader can change in a figure, under Python's names, and the link and the command that hold it.

import { number, split } from "../model/fields.js";
import { checkSleep, DEFAULTS, usualFixedPower } from "../model/network.js";
import { PROPAGATION } from "../model/scene.js";

/**
 * @typedef {import("./figure.js").Figure} Figure
 * @typedef {Record<string, number>} Setting
 * @typedef {{label: string, min: number, max: number, whole?: boolean, folded?: boolean}} Field
 */

const VERSION = "1";
const MOST_APS_PROVED = 40; // beyond this, one drop's proof can take minutes

/** @type {Record<string, Field>} */
const FIELDS = {
  n_aps: { label: "APs", min: 1, max: 100, whole: true },
  n_users: { label: "Users", min: 1, max: 100, whole: true },
  n_antennas: { label: "Antennas per AP", min: 1, max: 256, whole: true },
  tau_p: { label: "Pilots", min: 1, max: 100, whole: true },
  se_target: { label: "Target (b/s/Hz)", min: 0.1, max: 10 },
  noise_dbm: { label: "Noise (dBm)", min: -130, max: -50 },
  sleep_power: { label: "Sleep power (W)", min: 0, max: 50 },
  drops: { label: "Drops", min: 2, max: 10_000, whole: true },
  side: { label: "Side of the square (m)", min: 10, max: 10_000, folded: true },
  max_power: { label: "Power limit (W)", min: 0.001, max: 100, folded: true },
  path_loss_db: { label: "Path loss at 1 m (dB)", min: 0, max: 100, folded: true },
  path_loss_exponent: { label: "Path-loss exponent", min: 1, max: 6, folded: true },
  shadowing_db: { label: "Shadowing (dB)", min: 0, max: 20, folded: true },
  decorrelation: { label: "Decorrelation (m)", min: 0.1, max: 1000, folded: true },
  ap_height: { label: "AP height (m)", min: 1, max: 200, folded: true },
  ap_spacing: { label: "AP spacing (m)", min: 0, max: 2000, folded: true },
  seed: { label: "Seed", min: 0, max: 999_999_999, whole: true, folded: true },
};

/** The book's setting. @param {Figure} figure @returns {Setting} */
export function defaultsOf(figure) {
  const { n_antennas, tau_p, se_target, max_power, sleep_power } = DEFAULTS;
  const network = { n_antennas, tau_p, se_target, max_power, sleep_power, noise_dbm: -92 };
  return { ...network, ...PROPAGATION, side: 1000, seed: 0, ...figure.defaults };
}

/** Those that the figure depends on, and whose values its curves leave open. @param {Figure} figure */
export function fieldsOf({ column, curves }) {
  const fields = structuredClone(FIELDS);
  for (const name of Object.keys(curves[0].fixed)) delete fields[name];
  if (column === "objective") delete fields.sleep_power;
  if (curves[0].fixed.mixed) fields.se_target.label = "Top target (b/s/Hz)";
  if (curves.some(({ method }) => method === "optimal")) fields.n_aps.max = MOST_APS_PROVED;
  return fields;
}

/** A checked setting. Throws a RangeError that says what is wrong. @param {Figure} figure @param {Partial<Record<string, string>>} texts */
export function readSetting(figure, texts) {
  const fields = fieldsOf(figure);
  const setting = defaultsOf(figure);
  for (const [name, { label, min, max, whole = false }] of Object.entries(fields)) {
    setting[name] = number(label, texts[name] ?? String(setting[name]), min, max, whole);
  }
  const { n_antennas, tau_p, sleep_power, decorrelation, side } = setting;
  checkSleep(FIELDS.sleep_power.label, sleep_power, usualFixedPower(n_antennas));
  if (n_antennas <= tau_p && figure.curves.some(({ fixed }) => fixed.precoder === "fzf")) {
    throw new RangeError(`F-ZF needs more antennas than its ${tau_p} pilots, not ${n_antennas}`);
  }
  // On a square that wraps around, (55) stops being a covariance at longer distances.
  if (decorrelation > side / 5) {
    throw new RangeError(`${fields.decorrelation.label} must be at most a fifth of the square's side, ${side / 5}`);
  }
  return setting;
}

/** As name=value: the drops, and what differs from the book's setting. @param {Figure} figure @param {Setting} setting */
function changes(figure, setting) {
  const usual = defaultsOf(figure);
  const names = Object.keys(FIELDS).filter((name) => name === "drops" || setting[name] !== usual[name]);
  return names.map((name) => `${name}=${setting[name]}`);
}

/** @param {Figure} figure @param {Setting} setting */
export const toCommand = (figure, setting) =>
  `make figure FIG=${figure.number} SET="${changes(figure, setting).join(" ")}"`;

/** The part of a link after "#". @param {Figure} figure @param {Setting} setting */
export const toAddress = (figure, setting) =>
  [`figure=${figure.number}`, ...changes(figure, setting), `v=${VERSION}`].join("&");

/** @param {Figure} figure @param {string} address */
export const fromAddress = (figure, address) =>
  readSetting(figure, split(address, { [VERSION]: ["figure", ...Object.keys(fieldsOf(figure)), "v"] }));
