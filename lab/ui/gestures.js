// Dragging, tapping and keys on a map. A finger drags only after it has rested on a marker, so a swipe scrolls.

import { added, moved, nudged, removed, toggled, withPilot } from "../model/edits.js";
import { html, set } from "./dom.js";

/**
 * @typedef {import("./map.js").Marker} Marker
 * @typedef {object} Rules
 * @property {boolean} [sleep] a tap on an AP puts it to sleep or wakes it
 * @property {boolean} [tapPilot] a tap on a user gives it the next pilot, as Enter always does
 * @property {boolean} [edit] APs and users can be added and removed
 * @property {() => void} [onToggle] called when the reader has switched an AP
 * @typedef {object} Press
 * @property {Marker} marker
 * @property {PointerEvent} start
 * @property {{x: number, y: number}} grip from the pointer to the marker, in m
 * @property {boolean} dragged
 * @property {number} timer until the marker is lifted
 */

const DRAG_PX = { mouse: 4, other: 8 }; // a press that moves less is a tap
const ON_AP_PX = 7; // from an AP's centre, within its triangle
const REACH_PX = 17; // and within its button
const OVERLAP_PX = 16; // between two markers that overlap on a phone
const HOLD_MS = 350;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number>} */
const NEIGHBOURS = { n: 1, p: -1, PageDown: 1, PageUp: -1 };
const KINDS = /** @type {const} */ (["aps", "users"]);

/** In a challenge, only the APs' sleep can change. @param {import("./map.js").NetworkMap} map @param {import("./store.js").Store} store @param {Rules} rules */
export function addGestures(map, store, rules) {
  const { element } = map;
  /** @type {Press | undefined} */
  let press;
  let released = -Infinity;
  let box = new DOMRect();

  /** @param {MouseEvent} event */
  function placeOf({ clientX, clientY }) {
    if (!press) box = element.getBoundingClientRect(); // in a drag, that would lay the page out twice
    const scale = store.state.scene.side / box.width;
    return { x: (clientX - box.left) * scale, y: (box.bottom - clientY) * scale };
  }

  /** @param {Event} event @returns {Marker | undefined} */
  function targetOf({ target }) {
    const button = /** @type {Element} */ (target).closest("button");
    const kind = KINDS.find((each) => button?.parentElement === map.markers[each]);
    return kind && { kind, index: [...map.markers[kind].children].indexOf(/** @type {Element} */ (button)) };
  }

  /** The buttons are made for fingers and overlap, so the nearest one counts. @param {MouseEvent} event @param {readonly Marker["kind"][]} kinds */
  function nearestOf(event, kinds) {
    const at = placeOf(event);
    const all = kinds.flatMap((kind) =>
      store.state[kind].map(({ x, y }, index) => ({ kind, index, far: Math.hypot(x - at.x, y - at.y) })),
    );
    return all.reduce((a, b) => (b.far <= a.far ? b : a));
  }

  /** @param {MouseEvent} event */
  const nearest = (event) => (targetOf(event) ? nearestOf(event, KINDS) : undefined);

  /**
   * What a tap is meant for. An AP is drawn over the users, so it gets the taps on it and, where a finger cannot tell
   * them apart or users do not answer, those near it. A hold or a drag still takes the nearest marker.
   * @param {Press} press @returns {Marker}
   */
  function tapTarget({ marker, start }) {
    if (marker.kind === "aps" || !rules.sleep) return marker;
    const { state } = store;
    const ap = nearestOf(start, ["aps"]);
    const [under, over] = [state.users[marker.index], state.aps[ap.index]];
    const pixels = box.width / state.scene.side; // for each metre
    const overlap = Math.hypot(under.x - over.x, under.y - over.y) * pixels < OVERLAP_PX;
    const inert = state.challenge || !(rules.edit || rules.tapPilot);
    const generous = inert || (overlap && start.pointerType !== "mouse");
    return ap.far * pixels <= (generous ? REACH_PX : ON_AP_PX) ? ap : marker;
  }

  /** By the events' own times, which a busy page does not stretch. @param {Press} press @param {Event} event */
  const held = ({ start }, { timeStamp }) =>
    start.pointerType !== "mouse" && !store.state.challenge && timeStamp - start.timeStamp >= HOLD_MS;

  /** @param {Marker | undefined} marker */
  function pick(marker) {
    map.pointed = marker;
    map.select(marker);
  }

  /** Show that the marker will now follow the finger. @param {Marker} marker */
  function lift(marker) {
    if (store.state.challenge || !store.state[marker.kind][marker.index]) return;
    pick(marker);
    set(map.button(marker), { "data-held": true });
  }

  function release() {
    clearTimeout(press?.timer);
    element.querySelector("[data-held]")?.removeAttribute("data-held");
    press = undefined;
    map.point();
  }

  /** @param {Marker} marker */
  function activate({ kind, index }, nextPilot = true) {
    const { state } = store;
    if (kind === "aps" && rules.sleep) {
      store.set(toggled(state, index));
      rules.onToggle?.();
    } else if (kind === "users" && nextPilot && !state.challenge) {
      store.set(withPilot(state, index, state.users[index].pilot + 1));
    }
  }

  /** @param {PointerEvent} event */
  function down(event) {
    if (press || event.button) return;
    const [marker, mouse] = [nearest(event), event.pointerType === "mouse"];
    if (mouse) pick(marker);
    if (!marker) return;
    const [at, node] = [placeOf(event), store.state[marker.kind][marker.index]];
    const timer = mouse ? 0 : setTimeout(() => lift(marker), HOLD_MS);
    press = { marker, start: event, grip: { x: node.x - at.x, y: node.y - at.y }, dragged: false, timer };
    element.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  function move(event) {
    if (!press) return event.pointerType === "mouse" && map.point(nearest(event));
    const { marker, start, grip } = press;
    if (event.pointerId !== start.pointerId) return;
    if (!press.dragged) {
      const mouse = start.pointerType === "mouse";
      const far = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY);
      if (far <= DRAG_PX[mouse ? "mouse" : "other"]) return;
      if (!mouse && !held(press, event)) return release(); // a swipe
      press.dragged = true;
    }
    if (store.state.challenge || !store.state[marker.kind][marker.index]) return;
    const { x, y } = placeOf(event);
    store.set(moved(store.state, marker.kind, marker.index, { x: x + grip.x, y: y + grip.y }), press);
  }

  /** @param {PointerEvent} event */
  function up(event) {
    if (!press && event.type === "pointerup" && !targetOf(event)) map.select();
    if (!press || event.pointerId !== press.start.pointerId) return;
    const ended = press;
    const tapped = !ended.dragged && !held(ended, event);
    release();
    released = event.timeStamp;
    if (event.type === "pointercancel" || !store.state[ended.marker.kind][ended.marker.index]) return;
    const marker = tapped ? tapTarget(ended) : ended.marker;
    set(element, { "data-by-hand": true });
    map.button(marker).focus({ preventScroll: true });
    map.select(marker);
    if (tapped) activate(marker, !!rules.tapPilot);
  }

  /** @param {KeyboardEvent} event */
  function key(event) {
    const marker = targetOf(event);
    if (!marker || event.ctrlKey || event.metaKey || event.altKey) return;
    set(element, { "data-by-hand": false });
    const { kind, index } = marker;
    const { state } = store;
    const size = state[kind].length;
    if (event.key in ARROWS) {
      const [x, y] = ARROWS[event.key].map((way) => way * state.scene.side * (event.shiftKey ? 0.05 : 0.01));
      if (!state.challenge) store.set(nudged(state, kind, index, { x, y }));
    } else if (event.key in NEIGHBOURS) {
      map.button({ kind, index: (index + NEIGHBOURS[event.key] + size) % size }).focus();
    } else if (["Enter", " "].includes(event.key)) {
      activate(marker);
    } else if (["Delete", "Backspace"].includes(event.key) && rules.edit && !state.challenge) {
      store.set(removed(state, kind, index));
      map.button({ kind, index: Math.min(index, store.state[kind].length - 1) }).focus();
    } else return;
    event.preventDefault();
    event.stopPropagation(); // the book's theme turns the page on the arrow keys
  }

  set(element, {
    onpointerdown: down,
    onpointermove: move,
    onpointerup: up,
    onpointercancel: up,
    onpointerleave: () => press || map.point(),
    oncontextmenu: (event) => press && held(press, event) && event.preventDefault(),
    onkeydown: key,
    onmousedown: (event) => targetOf(event) && event.preventDefault(), // `up` gives the focus to the nearest marker
    onclick: (event) => {
      const marker = targetOf(event);
      if (marker && !event.detail && event.timeStamp - released > 500) activate(marker); // from a screen reader
    },
    ondblclick: (event) => {
      if (rules.edit && !map.selected && !store.state.challenge) store.set(added(store.state, "users", placeOf(event)));
    },
    onfocusin: (event) => {
      const marker = targetOf(event);
      if (!marker) return;
      if (!element.hasAttribute("data-by-hand")) map.pointed = marker;
      map.select(marker);
    },
    onfocusout: (event) => {
      if (element.contains(event.relatedTarget) || press) return;
      set(element, { "data-by-hand": false });
      queueMicrotask(() => map.point()); // a marker that is removed loses the focus during a drawing
    },
    "data-movable": true,
  });
  element.addEventListener("touchmove", (event) => press && held(press, event) && event.preventDefault(), {
    passive: false,
  });
  const keys = [
    "Arrows move",
    "Enter switches",
    "N and P go to the next and previous",
    ...(rules.edit ? ["Delete removes"] : []),
  ];
  element.append(html("p.lab-keys", {}, keys.join(" · ")));
  set(element, { "aria-description": keys.join(". ") });
}
