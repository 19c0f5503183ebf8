// The network in a link or a file, and back from a file.

import { isShareable, publicAddress, SEARCHES } from "../model/address.js";
import { fromFile, toFile } from "../model/saved.js";
import { bounded, serves } from "../model/solution.js";
import { button } from "../ui/controls.js";
import { html } from "../ui/dom.js";
import { copy, copyField, save } from "../ui/handover.js";

const FILE = "network.json";
const MOST_BYTES = 50e6;
const NO_PLACES =
  "The file gives no places, so this map is a sketch from its gains and nothing on it can move. The powers are exact.";

/** @param {import("./contest.js").Contest} contest @param {(...parts: (Node | string)[]) => void} tell */
export function sharingButtons(contest, tell) {
  const { store } = contest;
  const { scenes } = store.solver;

  async function share() {
    const { state } = store;
    if (!isShareable(state)) return tell("A link cannot hold this file's network. Pass on the file from Download.");
    const link = `${location.href.split("#")[0]}#${publicAddress(state, scenes)}`;
    const field = copyField(link);
    field.ariaLabel = "Link";
    const opens = state.challenge ? "It opens this challenge with every AP on" : "It opens the network as it is now";
    tell(`Copy this link. ${opens}: `, field);
    if ((await copy(field)) && field.isConnected) tell(`The link is on your clipboard. ${opens}: `, field);
  }

  function download() {
    const method = contest.running ? "" : (contest.shown ?? "");
    const result = ["all_on", ...SEARCHES].includes(method) ? contest.results[method] : undefined;
    const solution = bounded(store.solution, 0);
    const proved = result && serves(solution) ? { status: result.status, lower_bound: result.lower_bound } : {};
    const text = toFile(store.state, store.net, { ...solution, ...proved }, scenes);
    save(FILE, "application/json", text);
    if (result && !result.stopped)
      tell("For the same answer, run ", html("code", {}, `cfcore solve ${FILE} --method ${method}`));
    else if (serves(solution))
      tell("In Python, ", html("code", {}, `cfcore.load("${FILE}")`), " gives the network and your powers.");
    else tell("The file holds the network alone. Try ", html("code", {}, `cfcore solve ${FILE}`));
  }

  /** @param {File | undefined} file */
  async function open(file) {
    if (!file) return;
    try {
      if (file.size > MOST_BYTES) throw new RangeError(`it is larger than ${MOST_BYTES / 1e6} MB`);
      const state = fromFile(new Uint8Array(await file.arrayBuffer()), scenes);
      contest.begin(state);
      contest.cancel(); // the file's set stays on the map, even if a search follows each change
      const { sketched, notes = [] } = state.scene;
      tell([`Opened ${file.name}.`, ...(sketched ? [NO_PLACES] : []), ...notes].join(" "));
    } catch (error) {
      tell(`${file.name} cannot be opened: ${/** @type {Error} */ (error).message}.`);
    }
  }

  const picker = /** @type {HTMLInputElement} */ (html("input", { type: "file", accept: ".json", hidden: true }));
  picker.onchange = async () => {
    await open(picker.files?.[0]);
    picker.value = ""; // or the same file could not be chosen again
  };
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (event.dataTransfer?.files.length) event.preventDefault();
    open(event.dataTransfer?.files[0]);
  });
  const buttons = [button("Share", share), button("Download", download), button("Open", () => picker.click())];
  return html("div.lab-sharing", {}, ...buttons, picker);
}
