// The challenge: the reader chooses the APs alone, and is then compared with the methods.

import { SEARCHES } from "../model/address.js";
import { redrawn } from "../model/edits.js";
import { serves } from "../model/solution.js";
import { activeOf, allAwake } from "../model/state.js";
import { button } from "../ui/controls.js";
import { html, say, set } from "../ui/dom.js";
import { METHODS } from "../ui/terms.js";
import { count, listOf, watts } from "../ui/words.js";
import { progress } from "./scoreboard.js";

/** @typedef {import("./contest.js").Contest} Contest */

const TIE = 1e-6;
const MOST_DRAWS = 50; // of a new network, until one can be served

/** @param {import("./contest.js").Result} optimal */
const nameOf = ({ status }) => (status === "optimal" ? "the optimum" : "the best set found");

/** A title and a sentence. @param {Contest["board"]} board */
function judgement({ taps, results: { yours, optimal, algorithm1, algorithm2 } }) {
  if (!optimal || !algorithm1 || !algorithm2 || !serves(optimal))
    return ["No verdict", "No method served these users."];
  if (!yours) return ["No set of yours served everyone", `It can be done with ${watts(optimal.total_power)}.`];
  const against = [algorithm1, algorithm2].map(({ total_power }) => {
    const ratio = yours.total_power / total_power;
    return ratio < 1 - TIE ? "beat" : ratio > 1 + TIE ? "lost to" : "tied with";
  });
  const above = yours.total_power / optimal.total_power - 1;
  const best = nameOf(optimal);
  const share = (100 * above).toFixed(above < 0.001 ? 3 : above < 1 ? 1 : 0);
  const gap = above > TIE ? `is ${share}% above ${best}` : `is ${above < -TIE ? "better than" : "as good as"} ${best}`;
  const wins = against.filter((verb) => verb === "beat").length;
  const title =
    above > TIE ? ["Not this time", "You beat one of the two", "You beat the paper"][wins] : `You matched ${best}`;
  return [
    title,
    `After ${count(taps, "tap")}, your ${watts(yours.total_power)} ${gap}. You ${against[0]} Algorithm 1 and ${against[1]} Algorithm 2.`,
  ];
}

/** The set to lay under the reader's, once they have compared. @param {Contest} contest */
export function revealed({ board, results: { optimal }, store }) {
  return store.state.challenge && board.closed && optimal && serves(optimal) ? optimal : undefined;
}

/** How the set on the map differs from that one. @param {Contest} contest */
function difference(contest) {
  const optimal = revealed(contest);
  if (!optimal) return "";
  const active = activeOf(contest.store.state);
  const wake = optimal.active.filter((m) => !active.includes(m));
  const sleep = active.filter((m) => !optimal.active.includes(m));
  const steps = [
    ...(wake.length ? [`wake ${listOf("AP", wake)}`] : []),
    ...(sleep.length ? [`put ${listOf("AP", sleep)} to sleep`] : []),
  ];
  return `Rings mark ${nameOf(optimal)}.${steps.length ? ` To reach it, ${steps.join(", and ")}.` : ""}`;
}

/** What became of a set that was tapped after Compare. @param {Contest} contest */
function lateness({ store, board, chosen, results: { yours } }) {
  if (!board.closed || chosen !== "yours" || !yours || String(activeOf(store.state)) === String(yours.active))
    return "";
  const better = store.solution.total_power < yours.total_power * (1 - TIE);
  return `Taps after Compare do not change the verdict.${better ? " Your best set is kept for when you leave." : ""}`;
}

/** The stage that the challenge is at, a title and a sentence. @param {Contest} contest */
function stageOf({ store, playing, running, results, board }) {
  if (!store.state.challenge) return ["off", "Can you beat the paper?", ""];
  if (playing) {
    const best =
      results.yours && board.taps
        ? `After ${count(board.taps, "tap")}, your best is ${watts(results.yours.total_power)}.`
        : "";
    return ["playing", "Your turn", best || "Put APs to sleep by eye. Your best set that serves everyone counts."];
  }
  if (running?.aside)
    return [
      "judging",
      "Comparing…",
      `You took ${count(board.taps, "tap")}. Now running: ${METHODS[running.method][0]}.`,
    ];
  if (SEARCHES.every((method) => results[method])) return ["judged", ...judgement(board)];
  return ["playing", "The comparison was interrupted", `Your set after ${count(board.taps, "tap")} is kept.`];
}

/** @param {Contest} contest */
export function challenge(contest) {
  const { store } = contest;

  /** @param {() => import("../model/state.js").State} draw @param {number} draws @param {string} failure */
  function begin(draw, draws, failure) {
    for (let i = 0; i < draws; i++) {
      const state = draw();
      if (!serves(store.solve(state))) continue;
      contest.begin({ ...state, challenge: true });
      return element.closest(".lab-page")?.scrollIntoView();
    }
    contest.complain(`${failure}, even with every AP on. A challenge needs a lower target.`);
  }

  const take = () => begin(() => allAwake(store.state), 1, "These users are not served");
  function another() {
    if (store.state.scene.sketched) return contest.complain("The file holds only this network.");
    begin(() => redrawn(store.state), MOST_DRAWS, `None of ${MOST_DRAWS} new networks was served`);
  }
  /** The labels and actions of the buttons at each stage. @type {Record<string, Record<string, () => unknown>>} */
  const actions = {
    off: { "Take the challenge": take },
    playing: { Compare: () => contest.judge(), "New network": another, Leave: () => contest.leave() },
    judging: { Leave: () => contest.leave() },
    judged: { "Try again": take, "New network": another, Leave: () => contest.leave() },
  };
  const [title, text, rings, row] = [html("h2"), html("p"), html("p.lab-rings"), html("div.lab-row")];
  const late = html("p.lab-rings");
  const words = html("div", { role: "status", tabindex: -1 }, title, text, rings, late);
  const element = html(
    "section.lab-challenge",
    {},
    words,
    progress(contest, ({ aside }) => aside),
    row,
  );

  store.watch(() => {
    const [stage, heading, sentence] = stageOf(contest);
    say(title, heading);
    say(text, sentence);
    say(rings, difference(contest));
    say(late, lateness(contest));
    if (element.dataset.stage === stage) return;
    if (row.contains(document.activeElement)) words.focus({ preventScroll: true });
    set(element, { "data-stage": stage });
    const buttons = Object.entries(actions[stage]).map(([label, act], i) =>
      button(label, act, i || stage === "judging" ? "" : ".lab-primary"),
    );
    row.replaceChildren(...buttons);
  });
  return element;
}
