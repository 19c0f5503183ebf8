// Under the map: the selected user or AP, and what can be done to it.

import { removed, toggled, withPilot } from "../model/edits.js";
import { button } from "../ui/controls.js";
import { html, pool, say, set } from "../ui/dom.js";
import { DRAG, pilotStyle } from "../ui/words.js";

/** @param {import("../model/state.js").State} state */
function hint({ challenge, scene: { traced, sketched } }) {
  const tap = "Tap an access point (AP,\u00a0▲) to switch it";
  if (challenge) return `${tap}. Nothing else changes in a challenge.`;
  if (!traced) return `${tap}, or a user (●) for its pilot. ${DRAG} either to move it.`;
  return `${tap}, or a user (●) for its pilot.${sketched ? " The places are a sketch." : ` ${DRAG} a user to another dot.`}`;
}

/** @param {import("../ui/map.js").NetworkMap} map @param {import("./contest.js").Contest} contest */
export function inspector(map, contest) {
  const { store } = contest;
  const index = () => map.selected?.index ?? 0;
  const text = html("p.lab-hint");
  const pilots = html("div.lab-pilots", { role: "group", "aria-label": "This user's pilot" });
  const remove = button("Remove", () => {
    const marker = map.selected;
    map.select();
    if (marker) store.set(removed(store.state, marker.kind, marker.index));
  });
  const sleep = button("", () => {
    store.set(toggled(store.state, index()));
    contest.enter();
  });
  const tools = html("div.lab-row", {}, pilots, sleep, remove);

  /** @param {number} pilot */
  function chip(pilot) {
    const onclick = () => store.set(withPilot(store.state, index(), pilot));
    return html(
      "button.lab-chip",
      { type: "button", style: pilotStyle(pilot), "aria-label": `Pilot ${pilot}`, onclick },
      String(pilot),
    );
  }

  map.onDraw = () => {
    const { state } = store;
    const marker = map.pointed ?? map.selected;
    const kind = state.challenge ? undefined : map.selected?.kind;
    const same = marker?.kind === kind && marker?.index === index();
    const last = !!kind && state[kind].length === 1;
    const reason = last && same ? ". The last one cannot be removed." : "";
    say(text, marker ? map.describe(marker) + reason : hint(state));
    set(tools, { hidden: !kind || !same });
    set(pilots, { hidden: kind !== "users" });
    set(sleep, { hidden: kind !== "aps" });
    set(remove, { disabled: last });
    if (kind === "aps") say(sleep, state.aps[index()].on ? "Sleep" : "Wake");
    if (kind !== "users") return;
    for (const [pilot, each] of pool(pilots, state.pilots, chip).entries()) {
      set(each, { "aria-pressed": String(pilot === state.users[index()].pilot) });
    }
  };
  map.draw();
  return html("div.lab-inspector", {}, text, tools);
}
