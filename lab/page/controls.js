// The laboratory's controls for the network.

import { added, anywhere, hasRoom, redrawn } from "../model/edits.js";
import { serves } from "../model/solution.js";
import { assigned, initial, MOST, withScene } from "../model/state.js";
import { button, choice } from "../ui/controls.js";
import { html, say, set } from "../ui/dom.js";
import { antennaSetting, choiceSetting, precoderSetting, setting } from "../ui/settings.js";
import { ASSIGNMENTS } from "../ui/terms.js";
import { count, watts } from "../ui/words.js";
import { usualPilots } from "./runs.js";
import { progress } from "./scoreboard.js";

/** @typedef {import("./contest.js").Contest} Contest */

/** @param {Contest} contest */
function sceneControl(contest) {
  const { store } = contest;
  const { scenes } = store.solver;
  const titles = Object.fromEntries(Object.entries(scenes).map(([name, { title }]) => [name, title]));
  /** @param {string} name */
  function change(name) {
    if (scenes[name] !== store.state.scene) store.set(withScene(store.state, scenes[name]));
  }
  return choiceSetting(store, "scene", titles, change, () => {
    const { scene, aps, users } = store.state;
    const name = Object.keys(scenes).find((each) => scenes[each] === scene);
    return [name ?? "", `${name ? "" : "File: "}${count(aps.length, "AP")}, ${count(users.length, "user")}`];
  });
}

/** @param {Contest} contest */
function assignmentNote({ store: { state }, results: { design }, shown }) {
  if (design && shown === "design" && !serves(design) && !design.stopped)
    return "The search found no pilots that serve everyone.";
  if (state.assignment !== "designed" || !design) return ASSIGNMENTS[state.assignment];
  const { pilots, assignment } = usualPilots(state);
  const before = Number.isFinite(design.before) ? `needs ${watts(Number(design.before))}` : "fails";
  return `${ASSIGNMENTS.designed} With ${count(pilots, `${assignment} pilot`)}, the local search ${before}.`;
}

/** @param {Contest} contest */
function assignmentControl(contest) {
  const { store } = contest;
  const control = choice(
    "Who gets which pilot",
    { random: "Random", spread: "Spread", designed: "Designed" },
    (rule) => {
      if (contest.running?.method === "design") contest.cancel();
      if (rule === "designed") contest.run("design");
      else store.set(assigned(store.state, rule));
      store.notify();
    },
  );
  const note = html("p.lab-note.lab-footnote");
  store.watch(() => {
    const designing = contest.running?.method === "design";
    control.show(designing ? "designed" : store.state.assignment);
    say(note, designing ? "" : assignmentNote(contest));
  });
  const bar = progress(contest, ({ method }) => method === "design");
  return html("div", {}, control.element, note, bar);
}

/** Why some of the buttons that edit the network are greyed out. @param {import("../model/state.js").State} state */
function limitsNote(state) {
  const { sketched, traced } = state.scene;
  if (sketched) return "The file holds gains for its own APs and users alone, so no others can be added or drawn.";
  const reasons = [];
  if (!hasRoom(state, "aps")) {
    reasons.push(
      traced ? "No AP can be added: all the ray-traced sites are in use." : `The map takes ${MOST.aps} APs.`,
    );
  }
  if (!hasRoom(state, "users")) reasons.push(`The map takes ${MOST.users} users.`);
  return reasons.join(" ");
}

/** @param {Contest} contest @param {import("../ui/map.js").NetworkMap} map */
export function networkControls(contest, map) {
  const { store } = contest;

  /** @param {string} label @param {import("../model/state.js").Kind} kind */
  function adder(label, kind) {
    const element = button(label, () => {
      store.set(added(store.state, kind, anywhere(store.state.scene)));
      map.select({ kind, index: store.state[kind].length - 1 });
    });
    store.watch(() => set(element, { disabled: !hasRoom(store.state, kind) }));
    return element;
  }

  const drop = button("New drop", () => store.set(redrawn(store.state)));
  const reset = button("Reset", () => store.set(store.state.scene.start ?? initial(store.state.scene)));
  const limits = html("p.lab-note.lab-footnote.lab-limits");
  const element = html(
    "fieldset.lab-controls",
    { "aria-label": "The network" },
    sceneControl(contest),
    setting(store, "target"),
    antennaSetting(store),
    setting(store, "sleep"),
    setting(store, "noise"),
    html("div", {}, setting(store, "pilots"), assignmentControl(contest)),
    precoderSetting(store),
    html("div.lab-actions", {}, adder("Add a user", "users"), adder("Add an AP", "aps"), drop, reset),
    limits,
  );
  set(drop, { title: "Place everything anew, at random" });
  store.watch(() => {
    set(element, { disabled: store.state.challenge });
    set(drop, { disabled: !!store.state.scene.sketched });
    say(limits, limitsNote(store.state));
  });
  return element;
}
