// The controls for a state's settings, which the laboratory and the views share.

import { fixedPower, LIMITS, withSettings } from "../model/state.js";
import { button, choice, slider } from "./controls.js";
import { html, say, set } from "./dom.js";
import { explained } from "./terms.js";
import { signed, watts } from "./words.js";

/** @typedef {import("./store.js").Store} Store */

/** @type {Record<keyof typeof LIMITS, (value: number) => string>} */
const FORMATS = {
  target: (se) => `${se.toFixed(2)} b/s/Hz`,
  antennas: String,
  sleep: (power) => `${power.toFixed(2)} W`,
  noise: (dbm) => `${signed(dbm, Number.isInteger(dbm) ? 0 : 1)} dBm`,
  pilots: String,
};

/** @param {Store} store @param {keyof typeof LIMITS} term @param {Partial<typeof LIMITS.target>} limits narrower than the usual ones */
export function setting(store, term, limits = {}) {
  const { name, label, note } = explained(term);
  const control = slider(
    name,
    { ...LIMITS[term], ...limits },
    FORMATS[term],
    (value, gesture) => store.set(withSettings(store.state, { [term]: value }), gesture),
    label,
  );
  store.watch(() => control.show(store.state[term]));
  return html("div.lab-setting", {}, control.element, note);
}

/** The antennas, and the watts that they cost unless a link or a file gives those. @param {Store} store */
export function antennaSetting(store) {
  const note = html("p.lab-note.lab-footnote.lab-fixed");
  const release = button("Follow the antennas", () => store.set(withSettings(store.state, { fixed: undefined })));
  store.watch(() => {
    const given = store.state.fixed !== undefined;
    const power = watts(fixedPower(store.state));
    say(note, given ? `The link or file fixes an awake AP at ${power}.` : `With them, an awake AP draws ${power}.`);
    set(release, { hidden: !given });
  });
  return html("div", {}, setting(store, "antennas"), note, release);
}

/**
 * @param {Store} store @param {string} term @param {Record<string, string>} choices their labels
 * @param {(value: string) => void} change @param {() => string[]} read the value, and a few words on it
 */
export function choiceSetting(store, term, choices, change, read) {
  const { name, label, note } = explained(term);
  const [control, readout] = [choice(name, choices, change), html("span.lab-note")];
  store.watch(() => {
    const [value, words] = read();
    control.show(value);
    say(readout, words);
  });
  return html("div.lab-setting", {}, html("div.lab-caption", {}, label, readout), control.element, note);
}

/** @param {Store} store */
export const precoderSetting = (store) =>
  choiceSetting(
    store,
    "precoder",
    { mrt: "MRT", fzf: "F-ZF" },
    (precoder) => store.set(withSettings(store.state, { precoder })),
    () => [store.state.precoder, store.state.precoder === "mrt" ? "maximum ratio" : "full-pilot zero-forcing"],
  );
