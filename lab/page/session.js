// The state in the address bar, the page's own links to scenes, and the work that the tab remembers.

import { fromAddress, isShareable, publicAddress, toAddress } from "../model/address.js";
import { hasFields } from "../model/fields.js";
import { initial } from "../model/state.js";

/** @typedef {import("./contest.js").Contest} Contest @typedef {import("../model/state.js").State} State */

const MEMORY = "cfcore-laboratory-2";
const KEPT_STEPS = 30; // of undo and of redo
const REST_MS = 350; // Safari refuses to have the address changed more often

/**
 * Keep the work while the reader visits another page in this tab.
 * @param {Contest} contest @param {string} address the one that leads back to this work
 */
function remember({ store, boards, repeat, follower, chosen }, address) {
  /** @param {State[]} states */
  const written = (states) =>
    states
      .filter(isShareable)
      .slice(-KEPT_STEPS)
      .map((state) => toAddress(state, store.solver.scenes));
  const steps = { address, past: written([...store.past, store.state]), future: written(store.future) };
  try {
    sessionStorage.setItem(MEMORY, JSON.stringify({ ...steps, boards: [...boards], repeat, follower, chosen }));
  } catch {} // the browser may keep its storage from this page
}

/** The address of the work that was kept, if any was. @param {Contest} contest */
function recall(contest) {
  const { store } = contest;
  /** @param {string} address */
  const read = (address) => fromAddress(address, store.solver.scenes).state;
  try {
    const { address, past, future, boards, ...choices } = JSON.parse(sessionStorage.getItem(MEMORY) ?? "");
    const [state, before, after] = [read(past.pop()), past.map(read), future.map(read)];
    Object.assign(store, { past: before, future: after });
    Object.assign(contest, choices, { boards: new Map(boards) });
    store.show(state);
    contest.turnTo(state);
    return address;
  } catch {
    return undefined;
  }
}

/**
 * Open the address now and whenever it changes, and keep it up to date.
 * @param {Contest} contest @param {(link: Element) => void} onLink called after a link of the page has set its scene
 */
export function followAddress(contest, onLink) {
  const { store } = contest;
  const { scenes } = store.solver;
  const present = () => (isShareable(store.state) ? publicAddress(store.state, scenes) : "");
  let [written, timer] = [store.state, 0];

  function stopTimer() {
    clearTimeout(timer);
    timer = 0;
  }

  /** @param {string} address */
  function open(address) {
    if (address && !hasFields(address)) return;
    stopTimer();
    try {
      const { state, follow } = address ? fromAddress(address, scenes) : { state: initial(scenes.square) };
      contest.complain("");
      Object.assign(contest, { repeat: !!follow && !state.challenge, follower: follow ?? contest.follower });
      contest.begin(state);
      if (contest.repeat) contest.run(contest.follower, { gesture: store.gesture });
    } catch (error) {
      written = store.state; // so that a damaged address stays there to be mended
      const { message } = /** @type {Error} */ (error);
      contest.complain(`This address cannot be opened: ${message}. The map does not show it.`);
    }
  }

  function write() {
    stopTimer();
    history.replaceState(null, "", `#${present()}`);
  }

  const address = location.hash.slice(1);
  const recalled = recall(contest);
  if (address && address !== recalled) open(address);
  if (recalled === undefined) store.past = [];
  store.watch(() => {
    if (store.state === written) return;
    written = store.state;
    clearTimeout(timer);
    timer = setTimeout(write, REST_MS);
  });
  addEventListener("hashchange", () => open(location.hash.slice(1)));
  // While the timer runs, a reload or Back finds an address that is older than the work.
  addEventListener("pagehide", () => remember(contest, timer ? location.hash.slice(1) : present()));
  addEventListener("click", (event) => {
    const link = /** @type {Element} */ (event.target).closest("a[href]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (timer) write(); // Back must find the present state
    const target = link.getAttribute("href") ?? "";
    if (!target.startsWith("#") || !hasFields(target)) return;
    event.preventDefault(); // the address may be that already
    open(target.slice(1));
    onLink(link);
  });
}
