// The state as the part of an address after "#". chapters/lab.ipynb describes the format.

import { choice, number, quoted, split } from "./fields.js";
import { where } from "./lists.js";
import { checkSleep } from "./network.js";
import { allAwake, assigned, fixedPower, initial, LAST_ID, LIMITS, labelled, MOST, RULES } from "./state.js";

/** @typedef {import("./state.js").State} State @typedef {Record<string, import("./scene.js").Scene>} Scenes */

const VERSION = "3";
const SETTINGS = /** @type {const} */ (["target", "antennas", "sleep", "noise", "pilots"]);
const FIRST = [
  "scene",
  "target",
  "antennas",
  "noise",
  "pilots",
  "precoder",
  "aps",
  "users",
  "asleep",
  "challenge",
  "v",
];
const SECOND = [...FIRST, "assignment", "follow"];
const FIELDS = { 1: FIRST, 2: SECOND, 3: [...SECOND, "fixed", "sleep"] };
const OLD_FIXED_POWER = 4.825; // W in versions 1 and 2, whatever the antennas
export const MOST_FIXED_POWER = 1000; // W
/** The methods that can follow each change, the quickest first. */
export const SEARCHES = ["algorithm2", "algorithm1", "local_search", "optimal"];

/** @param {State} state @returns {Record<string, string>} */
function fieldsOf(state) {
  const { traced } = state.scene;
  return {
    ...Object.fromEntries(SETTINGS.map((name) => [name, String(state[name])])),
    fixed: String(state.fixed ?? ""),
    assignment: state.assignment,
    precoder: state.precoder,
    aps: state.aps.map(({ id, x, y }) => (traced ? [id] : [id, x, y]).join(".")).join("_"),
    users: state.users.map(({ id, x, y, pilot }) => (traced ? [id, pilot] : [id, pilot, x, y]).join(".")).join("_"),
    asleep: where(state.aps.map(({ on }) => !on)).join("_"),
    challenge: state.challenge ? "1" : "0",
  };
}

/** An address cannot hold the gains or the keywords of a file. @param {State} state */
export const isShareable = ({ scene }) => !scene.opened;

/** What differs from the scene as it starts. The version comes last, to show that nothing was cut off. @param {State} state @param {Scenes} scenes */
export function toAddress(state, scenes) {
  const scene = Object.keys(scenes).find((name) => scenes[name] === state.scene);
  const fields = fieldsOf(state);
  const start = initial(state.scene);
  const implied = state.assignment in RULES ? fieldsOf(assigned({ ...state, users: start.users })).users : "";
  /** @type {Record<string, string>} */
  const usual = { ...fieldsOf(start), users: implied };
  const unusual = Object.entries(fields).filter(([name, text]) => text !== usual[name]);
  return [["scene", scene], ...unusual, ["v", VERSION]].map((pair) => pair.join("=")).join("&");
}

/** The address to pass on. That of a challenge holds no answer. @param {State} state @param {Scenes} scenes */
export const publicAddress = (state, scenes) => toAddress(state.challenge ? allAwake(state) : state, scenes);

/** Rows such as 3.4_5.6, with the largest value of each part. @param {string} owner @param {string} text @param {Record<string, number>} parts */
function rows(owner, text, parts) {
  const names = Object.keys(parts);
  return text.split("_").map((row, i) => {
    const cells = row.split(".");
    if (cells.length !== names.length)
      throw new RangeError(`${owner} ${i} must be ${names.join(".")}, not ${quoted(row)}`);
    return names.map((name, j) => number(`the ${name} of ${owner} ${i}`, cells[j], 0, parts[name]));
  });
}

/** @param {State} state @param {string} text */
function readAps({ scene: { side, traced, aps } }, text) {
  const found = traced
    ? rows("AP", text, { id: aps.length - 1 }).map(([id]) => [id, ...aps[id]])
    : rows("AP", text, { id: LAST_ID.aps, x: side, y: side });
  if (found.length > MOST.aps) throw new RangeError(`it has ${found.length} APs, and the limit is ${MOST.aps}`);
  return found.map(([id, x, y]) => ({ id, x, y, on: true }));
}

/** Version 1 gave x.y for each of the scene's own APs. @param {State} state @param {string} text */
function readFirstAps({ scene }, text) {
  if (scene.traced) throw new RangeError("the APs of this scene cannot be moved");
  const places = rows("AP", text, { x: scene.side, y: scene.side });
  if (places.length !== scene.aps.length)
    throw new RangeError(`this scene has ${scene.aps.length} APs, not ${places.length}`);
  return places.map(([x, y], id) => ({ id, x, y, on: true }));
}

/** @param {State} state @param {string} text */
function readUsers({ scene: { side, traced }, pilots }, text) {
  const found = traced
    ? rows("user", text, { spot: traced.spots.length - 1, pilot: pilots - 1 }).map((row) => [
        ...row,
        ...traced.spots[row[0]],
      ])
    : rows("user", text, { id: LAST_ID.users, pilot: pilots - 1, x: side, y: side });
  if (found.length > MOST.users) throw new RangeError(`it has ${found.length} users, and the limit is ${MOST.users}`);
  return found.map(([id, pilot, x, y]) => ({ id, x, y, pilot }));
}

/**
 * The state, and the method that should follow it. Throws a RangeError that says what is wrong.
 * @param {string} address @param {Scenes} scenes @returns {{state: State, follow?: string}}
 */
export function fromAddress(address, scenes) {
  const fields = split(address, FIELDS);
  const start = initial(scenes[choice("scene", fields.scene ?? "square", Object.keys(scenes))]);
  const given = { ...start, precoder: choice("precoder", fields.precoder ?? start.precoder, ["mrt", "fzf"]) };
  for (const name of SETTINGS) {
    const { min, max, step } = LIMITS[name];
    given[name] = number(name, fields[name] ?? String(start[name]), min, max, step === 1);
  }
  if (given.precoder === "fzf" && given.antennas <= given.pilots) {
    throw new RangeError(`fzf needs more antennas than its ${given.pilots} pilots, not ${given.antennas}`);
  }
  if (fields.fixed !== undefined) given.fixed = number("fixed", fields.fixed, 0, MOST_FIXED_POWER, false);
  if (Number(fields.v) < 3 && given.antennas !== start.antennas) given.fixed = OLD_FIXED_POWER;
  checkSleep("sleep", given.sleep, fixedPower(given));
  const first = fields.v === "1";
  if (fields.aps !== undefined) given.aps = (first ? readFirstAps : readAps)(given, fields.aps);
  const usual = first && given.pilots !== start.pilots ? "spread" : start.assignment; // as version 1 had it
  const listed = fields.users === undefined ? [] : ["designed", "custom"];
  given.assignment = choice("assignment", fields.assignment ?? usual, [...Object.keys(RULES), ...listed]);
  if (fields.users !== undefined) given.users = readUsers(given, fields.users);
  const asleep = (fields.asleep ? fields.asleep.split("_") : []).map((m) =>
    number("asleep", m, 0, given.aps.length - 1),
  );
  given.aps = given.aps.map((ap, m) => ({ ...ap, on: !asleep.includes(m) }));
  given.challenge = choice("challenge", fields.challenge ?? "0", ["0", "1"]) === "1";
  return {
    state: fields.users === undefined ? assigned(given) : given.assignment === "designed" ? given : labelled(given),
    follow: fields.follow === undefined ? undefined : choice("follow", fields.follow, SEARCHES),
  };
}
