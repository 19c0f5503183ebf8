// The state in the address bar. A link that is followed starts afresh, and only a reload or Back resumes.

import { fromAddress, isShareable, publicAddress } from "../model/address.js";
import { hasFields } from "../model/fields.js";
import { initial } from "../model/state.js";
import { recall, remember } from "./memory.js";

/** @typedef {import("./contest.js").Contest} Contest @typedef {import("../model/state.js").State} State */

const REST_MS = 350; // Safari refuses to have the address changed more often
const VISITED = "laboratory"; // marks an entry of the tab's history. A followed link makes a new one
const AFRESH = "The link starts afresh. Undo brings back your last map, and your best sets are kept.";
const FILE = "file=";

/** An address cannot hold a file's network, so it only tells which file this tab opened. @param {State} state */
const fileAddress = ({ scene }) => `${FILE}${scene.opened}`;

/** @param {import("../ui/store.js").SolvedStore} store @param {string} address @returns {ReturnType<typeof fromAddress>} */
function read({ solver: { scenes }, past, state, future }, address) {
  if (!hasFields(address)) return { state: initial(scenes.square) };
  if (!address.startsWith(FILE)) return fromAddress(address, scenes);
  const latest = [...future, ...past, state].findLast((each) => fileAddress(each) === address);
  if (latest) return { state: latest };
  throw new RangeError("it stands for a file that this tab does not hold, so choose that file under Open");
}

/**
 * Open the address now and whenever it changes, and keep it up to date.
 * @param {Contest} contest @param {(link: Element) => void} onLink called after a link of the page has set its scene
 */
export function followAddress(contest, onLink) {
  const { store } = contest;
  const { scenes } = store.solver;
  const present = () => (isShareable(store.state) ? publicAddress(store.state, scenes) : fileAddress(store.state));
  let timer = 0;
  let known = location.hash; // as the page last read or wrote it

  function stopTimer() {
    clearTimeout(timer);
    timer = 0;
  }

  /** False if it cannot be opened. @param {string} address @param {boolean} resumed */
  function open(address, resumed) {
    stopTimer();
    try {
      const { state, follow } = read(store, address);
      contest.complain("");
      Object.assign(contest, { repeat: !!follow && !state.challenge, follower: follow ?? contest.follower });
      if (resumed) store.set(state);
      else contest.begin(state);
      store.notify();
      if (contest.repeat) contest.run(contest.follower, { gesture: store.gesture });
      return true;
    } catch (error) {
      const { message } = /** @type {Error} */ (error);
      contest.complain(`This address cannot be opened: ${message}. The map does not show it.`);
      return false;
    }
  }

  /** Whether the reader has been at this entry of the history before. */
  function revisit() {
    const visited = history.state === VISITED;
    history.replaceState(VISITED, "");
    known = location.hash;
    return visited;
  }

  function write() {
    stopTimer();
    if (location.hash !== known) return; // the reader has just gone elsewhere, and "hashchange" is on its way
    history.replaceState(VISITED, "", `#${present()}`);
    known = location.hash;
  }

  function arrive() {
    const address = location.hash.slice(1);
    const recalled = recall(contest);
    const resumed = revisit();
    if (resumed && recalled !== undefined && (address === recalled || !hasFields(address))) return;
    const before = store.state;
    const played = contest.board.taps > 0 || contest.board.closed;
    const opened = open(address, resumed);
    if (recalled === undefined) store.past = [];
    else if (opened && !resumed && (store.state !== before || played)) contest.complain(AFRESH);
  }

  // While the timer runs, a reload or Back finds an address that is older than the work.
  const keep = () => remember(contest, timer ? location.hash.slice(1) : present());

  arrive();
  let written = store.state; // a damaged address stays there to be mended
  store.watch(() => {
    if (store.state === written) return;
    written = store.state;
    clearTimeout(timer);
    timer = setTimeout(write, REST_MS);
  });
  addEventListener("hashchange", () => {
    const address = location.hash.slice(1);
    const resumed = revisit();
    if (address && !hasFields(address)) return; // a heading of the page
    if (!resumed || address !== present()) open(address, resumed);
  });
  addEventListener("pagehide", keep);
  document.addEventListener("visibilitychange", keep); // a phone may close a hidden tab without a word
  addEventListener("beforeunload", (event) => {
    const addressHoldsAll = isShareable(store.state) && !contest.results.yours;
    if (!addressHoldsAll && !keep()) event.preventDefault(); // the browser then asks before it leaves
  });
  addEventListener("click", (event) => {
    const link = /** @type {Element} */ (event.target).closest("a[href]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (timer) write(); // Back must find the present state
    const target = link.getAttribute("href") ?? "";
    if (!target.startsWith("#") || !hasFields(target)) return;
    event.preventDefault(); // the address may be that already
    open(target.slice(1), false);
    onLink(link);
  });
}
