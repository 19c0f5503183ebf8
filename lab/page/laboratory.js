// The laboratory's page, put together.

import { initial } from "../model/state.js";
import { button } from "../ui/controls.js";
import { html, set } from "../ui/dom.js";
import { addGestures } from "../ui/gestures.js";
import { cureOffers, figures, meter, verdict } from "../ui/headline.js";
import { solvedMap } from "../ui/map.js";
import { SolvedStore } from "../ui/store.js";
import { strips } from "../ui/strips.js";
import { challenge, revealed } from "./challenge.js";
import { Contest } from "./contest.js";
import { networkControls } from "./controls.js";
import { historyButtons } from "./history.js";
import { inspector } from "./inspector.js";
import { scoreboard } from "./scoreboard.js";
import { followAddress } from "./session.js";
import { sharingButtons } from "./sharing.js";

/** A bar that can be closed. Strings in it stay text. @param {string} selector @param {string} role */
function notice(selector, role) {
  const text = html("p", { role });
  const close = button("Close", () => tell());
  const element = html(selector, { hidden: true }, text, close);
  /** @param {...(Node | string)} parts */
  function tell(...parts) {
    set(element, { hidden: !parts[0] });
    text.replaceChildren(...parts);
  }
  return { element, tell };
}

/** A message is about the state that it was given in, and goes with it. @param {SolvedStore} store */
function messages(store) {
  const { element, tell } = notice("div.lab-message", "alert");
  let { state } = store;
  store.watch(() => {
    if (store.state !== state && !element.hidden) tell();
    state = store.state;
  });
  return { element, tell };
}

/** In a challenge, the one cure is the reader's own best set. @param {Contest} contest */
function offers(contest) {
  const { store, results } = contest;
  const { net } = store;
  if (!store.state.challenge) return cureOffers(store, () => store.net === net && contest.enter());
  if (!store.failing || !results.yours) return [];
  return [{ label: "Back to your best", total: results.yours.total_power, act: () => contest.show("yours") }];
}

/** @param {import("../solver/solver.js").Solver} solver */
export function laboratory(solver) {
  const store = new SolvedStore(initial(solver.scenes.square), solver);
  const [message, task] = [messages(store), notice("div.lab-task", "status")];
  const contest = new Contest(store, message.tell);
  followAddress(contest, (link) => {
    task.tell(link.closest("li")?.textContent ?? "");
    page.scrollIntoView();
    page.focus({ preventScroll: true });
  });
  let { scene } = store.state;
  store.watch(() => {
    if (store.state.scene !== scene) task.tell();
    scene = store.state.scene;
  });
  addEventListener("hashchange", () => task.tell());
  const map = solvedMap(store, () => revealed(contest)?.active);
  addGestures(map, store, { sleep: true, edit: true, onToggle: () => contest.enter() });
  const how = html("span.lab-long", {}, "put access points (APs) to sleep, and ");
  const goal = html("p.lab-goal", {}, html("b", {}, "Goal: "), how, "serve every user with the least power.");
  const top = html("div.lab-top", {}, figures(store), historyButtons(store));
  const summary = html(
    "div.lab-summary",
    {},
    meter(store),
    verdict(store, { offers: () => offers(contest) }),
    strips(store, map),
  );
  const page = html(
    "div.lab.lab-page",
    { tabindex: -1 },
    html("div.lab-brief", {}, goal, task.element),
    html("div.lab-stage", {}, top, map.element, map.credit, inspector(map, contest)),
    html("div.lab-results", {}, summary, challenge(contest), scoreboard(contest)),
    html("div.lab-side", {}, networkControls(contest, map), sharingButtons(contest, message.tell)),
    message.element,
  );
  return page;
}
