// The files of `cfcore.save`, versions 1 and 3, as JSON. Ours add the field "laboratory", an address, for the places.

import { fromAddress, isShareable, MOST_FIXED_POWER, toAddress } from "./address.js";
import { column, range } from "./lists.js";
import { KEYWORDS, makeNetwork, usualFixedPower } from "./network.js";
import { gains } from "./scene.js";
import { sketchedScene } from "./sketch.js";
import { serves } from "./solution.js";
import { activeOf, initial, LIMITS, labelled, MOST, pilotsOf, withActive, withPilots } from "./state.js";

/**
 * @typedef {import("./state.js").State} State
 * @typedef {import("./network.js").Network} Network
 * @typedef {import("./address.js").Scenes} Scenes
 */

const STAMP = { format: "cfcore", version: 3 };
const MOMENTS_VERSION = 2; // which always has them
const SINCE_3 = ["fronthaul_power", "antenna_power", "sleep_power"];
const NAMES = /** @type {const} */ ([
  ["ap_names", "aps", "AP"],
  ["user_names", "users", "user"],
]);
const ELSEWHERE = "Solve it in Python, with cfcore.load and cfcore.solve";

/** @param {number[]} a @param {number[]} b */
const alike = (a, b) => a.length === b.length && a.every((x, i) => Math.abs(x - b[i]) <= 1e-5 * x);

/** The names from an opened file, for those who are on the map now. @param {State} state */
function namesOf(state) {
  /** @type {Record<string, string[]>} */
  const names = {};
  for (const [field, kind, word] of NAMES) {
    const byId = state.scene.names?.[field];
    if (byId) names[field] = state[kind].map(({ id }) => byId[id] ?? `new ${word} ${id}`);
  }
  return names;
}

/** @param {State} state @param {Network} net @param {import("./solution.js").Solution} solution @param {Scenes} scenes */
export function toFile(state, net, solution, scenes) {
  const places = isShareable(state) ? { laboratory: toAddress({ ...state, challenge: false }, scenes) } : {};
  const answer = serves(solution) ? solution : { active: activeOf(state) };
  const notes = state.scene.notes?.length ? { notes: state.scene.notes } : {};
  const fixed_power_given = Number(state.fixed !== undefined);
  const record = { ...STAMP, ...places, ...notes, ...namesOf(state), ...answer, ...net, fixed_power_given };
  const lines = Object.entries(record).map(([key, value]) => ` "${key}": ${JSON.stringify(value)}`);
  return `{\n${lines.join(",\n")}\n}\n`;
}

/** @param {Uint8Array} bytes @returns {Record<string, any>} */
function recordOf(bytes) {
  const encoding =
    bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes).trim();
  if (!text.startsWith("{")) throw new RangeError("it is not a .json file from Download or from cfcore.save");
  let record;
  try {
    record = JSON.parse(text);
  } catch {
    throw new RangeError("its JSON is damaged or cut short");
  }
  if (record.format !== STAMP.format) throw new RangeError("it was not saved by Download or by cfcore.save");
  if (record.version === MOMENTS_VERSION || Object.keys(record).some((name) => name.startsWith("moment"))) {
    throw new RangeError(
      `its network has a fading model of its own, which does not run here: the laboratory knows only the paper's uncorrelated Rayleigh fading. ${ELSEWHERE}`,
    );
  }
  if (![1, STAMP.version].includes(record.version)) {
    throw new RangeError(
      `it has format version ${String(JSON.stringify(record.version)).slice(0, 20)}, and this page reads up to version ${STAMP.version}. ${ELSEWHERE}`,
    );
  }
  const needed = KEYWORDS.filter((name) => !SINCE_3.includes(name));
  if (record.version === STAMP.version) needed.push("fixed_power_given");
  const lacking = needed.find((name) => !(name in record));
  if (lacking) throw new RangeError(`it lacks the field “${lacking}”`);
  return record;
}

/** The file's watts hold in any case. They follow the antennas from here on only if they do so now. @param {Record<string, any>} record @param {Network} net */
function fixedPowerIn(record, net) {
  if (![undefined, 0, 1].includes(record.fixed_power_given)) throw new RangeError("fixed_power_given must be 1 or 0");
  const following = usualFixedPower(net.n_antennas, net.fronthaul_power[0], net.antenna_power[0]);
  return record.fixed_power_given || net.fixed_power[0] !== following ? net.fixed_power[0] : undefined;
}

/** @param {Record<string, any>} record @returns {string[]} */
function notesIn({ notes = [] }) {
  if (Array.isArray(notes) && notes.every((note) => typeof note === "string")) return notes;
  throw new RangeError("notes must be a list of strings");
}

/** A file's names by id, so that they outlast edits. @param {Record<string, any>} record @param {State} places */
function namesIn(record, places) {
  /** @type {Record<string, Record<number, string>>} */
  const names = {};
  for (const [field, kind] of NAMES) {
    if (!(field in record)) continue;
    if (!Array.isArray(record[field]) || record[field].length !== places[kind].length) {
      throw new RangeError(`${field} must hold ${places[kind].length} names`);
    }
    names[field] = Object.fromEntries(places[kind].map(({ id }, i) => [id, String(record[field][i])]));
  }
  return names;
}

/** The controls' values for a network, and its other keywords. @param {Network} net */
function settingsOf({ gain, pilots: _, ...rest }) {
  if (gain.length > MOST.aps || gain[0].length > MOST.users) {
    const most = `${MOST.aps} APs and ${MOST.users} users`;
    throw new RangeError(
      `it has ${gain.length} APs and ${gain[0].length} users, and the map takes ${most}. ${ELSEWHERE}`,
    );
  }
  const entries = Object.entries(rest).map(([name, value]) => {
    if (!Array.isArray(value)) return [name, value];
    if (new Set(value).size === 1) return [name, value[0]];
    throw new RangeError(`its values of ${name} differ, and the laboratory has one for all. ${ELSEWHERE}`);
  });
  const { se_target, precoder, n_antennas, fixed_power, sleep_power, tau_p, noise_ul, noise_dl, ...keywords } =
    Object.fromEntries(entries);
  if (noise_ul !== noise_dl) throw new RangeError(`its noise_ul and noise_dl differ. ${ELSEWHERE}`);
  const noise = Number((10 * Math.log10(noise_dl) + 30).toFixed(9));
  const settings = { target: se_target, antennas: n_antennas, sleep: sleep_power, noise, pilots: tau_p };
  for (const [name, { min, max }] of Object.entries(LIMITS)) {
    const value = settings[/** @type {keyof typeof LIMITS} */ (name)];
    if (value < min || value > max)
      throw new RangeError(`it has ${name} = ${value}, and the slider runs from ${min} to ${max}. ${ELSEWHERE}`);
  }
  return { settings: { ...settings, precoder }, keywords };
}

/** The states whose places may have given these gains: the file's own, and the scenes'. @param {unknown} address @param {number[][]} gain @param {Scenes} scenes */
function candidates(address, gain, scenes) {
  const found = Object.values(scenes).map((scene) => {
    const { traced } = scene;
    if (!traced) return initial(scene);
    const users = range(gain[0].length).flatMap((k) => {
      const id = traced.spots.findIndex((_, spot) => alike(column(traced.gain, spot), column(gain, k)));
      return id < 0 ? [] : { id, x: traced.spots[id][0], y: traced.spots[id][1], pilot: 0 };
    });
    return { ...initial(scene), users };
  });
  try {
    return [fromAddress(String(address), scenes).state, ...found];
  } catch {
    return found; // the gains alone define the network
  }
}

/** Throws a RangeError that says what is wrong. @param {Uint8Array} bytes @param {Scenes} scenes @returns {State} */
export function fromFile(bytes, scenes) {
  const record = recordOf(bytes);
  const net = makeNetwork(Object.fromEntries(Object.entries(record).filter(([name]) => KEYWORDS.includes(name))));
  const notes = notesIn(record);
  const fixed = fixedPowerIn(record, net);
  const { settings, keywords } = settingsOf(net);
  const usual = settingsOf(makeNetwork({ gain: net.gain })).keywords;
  const known = candidates(record.laboratory, net.gain, scenes).find(
    ({ scene, aps, users }) =>
      aps.length === net.gain.length && alike(gains(scene, aps, users).flat(), net.gain.flat()),
  );
  const places = known ?? initial(sketchedScene(net.gain));
  const names = namesIn(record, places);
  const addressable =
    alike(Object.values(usual), Object.values(keywords)) &&
    Number.isInteger(settings.noise) &&
    (fixed ?? 0) <= MOST_FIXED_POWER &&
    !notes.length &&
    !Object.keys(names).length;
  /** @type {import("./scene.js").Scene} */
  const scene =
    known && addressable ? known.scene : { ...places.scene, keywords, notes, names, opened: 1 + Math.random() };
  const active = record.status === "infeasible" ? undefined : record.active;
  if (active !== undefined && !(Array.isArray(active) && active.every((m) => Number.isInteger(m) && net.gain[m]))) {
    throw new RangeError(`active must list APs from 0 to ${net.gain.length - 1}`);
  }
  const state = withPilots({ ...places, ...settings, fixed, scene }, net.pilots, places.assignment);
  const designed = places.assignment === "designed" && String(pilotsOf(places)) === String(net.pilots);
  const start = withActive(designed ? state : labelled(state), active ?? range(net.gain.length));
  if (scene.opened) scene.start = start;
  return start;
}
