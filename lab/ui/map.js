// The map: links in SVG, under a button for each AP and user.

import { sharers } from "../model/formulas.js";
import { column, sum } from "../model/lists.js";
import { html, percent, pool, say, set, svg } from "./dom.js";
import { line, lobe, project, SIZE } from "./links.js";
import { pilotStyle, watts } from "./words.js";

/**
 * @typedef {import("../model/state.js").State} State
 * @typedef {{kind: import("../model/state.js").Kind, index: number}} Marker
 * @typedef {object} Picture
 * @property {State} state
 * @property {number[][]} [rho] in W
 * @property {number[]} [se]
 * @property {boolean} [failing] the users are not served
 * @property {number[]} [blame] how far each user is in the way, from 0 to 1
 * @property {number[]} [ringed] APs to pick out
 * @property {boolean} [numbered] every AP shows its number
 */

const LEAST_SHARE = 0.05; // of a user's power, for a link to be drawn
let maps = 0;

/** @param {number} m */
const apMarker = (m) =>
  html(
    "button.lab-ap",
    { type: "button" },
    svg("svg", { viewBox: "-12 -13 24 24", "aria-hidden": "true" }, svg("path", { d: "M0-10 9.5 7H-9.5z" })),
    html("span", {}, String(m)),
  );

/** @param {number} k */
const userMarker = (k) => html("button.lab-user", { type: "button" }, html("span", {}, String(k)));

/** @param {import("../model/scene.js").Scene} scene */
function backdrop(scene) {
  if (scene.sketched) return [];
  if (!scene.traced) {
    const lines = [];
    for (let metres = 100; metres < scene.side; metres += 100) lines.push((SIZE * metres) / scene.side);
    return [svg("path.lab-grid", { d: lines.map((at) => `M${at} 0V${SIZE}M0 ${at}H${SIZE}`).join("") })];
  }
  const spots = scene.traced.spots.map(([x, y]) => project(scene, { x, y }));
  return [
    svg("path.lab-buildings", { d: String(scene.traced.buildings), transform: `scale(${SIZE / scene.side})` }),
    svg("path.lab-spots", { d: spots.map(({ x, y }) => `M${x} ${y}h.01`).join("") }),
  ];
}

export class NetworkMap {
  /** @type {Picture | undefined} */
  picture;
  /** The marker that was last pressed or focused. @type {Marker | undefined} */
  selected;
  /** The marker whose links stand out. @type {Marker | undefined} */
  pointed;
  /** Called after every drawing. @type {() => void} */
  onDraw = () => {};
  tabStops = { aps: 0, users: 0 };
  ground = svg("g");
  glows = svg("g");
  links = svg("g.lab-links");
  ties = svg("path.lab-ties");
  markers = {
    aps: html("div", { role: "group", "aria-label": "APs" }),
    users: html("div", { role: "group", "aria-label": "Users" }),
  };
  ruler = html("span.lab-ruler", {}, "100 m");
  /** It stands beside the map, where it covers no marker. */
  credit = html("a.lab-credit", { href: "https://www.openstreetmap.org/copyright" }, "© OpenStreetMap contributors");

  constructor() {
    const id = `lab-glow-${maps++}`;
    const stops = [0.5, 0.16, 0.04, 0].map((opacity, i) => svg("stop", { offset: i / 3, "stop-opacity": opacity }));
    set(this.glows, { fill: `url(#${id})` });
    // The glows are costly to paint, so they lie in a layer of their own and change only in steps.
    const box = { viewBox: `0 0 ${SIZE} ${SIZE}`, "aria-hidden": "true" };
    const below = svg(
      "svg.lab-drawing",
      box,
      svg("radialGradient.lab-glow", { id }, ...stops),
      this.ground,
      this.glows,
    );
    const above = html("div.lab-layer", {}, svg("svg.lab-drawing", box, this.links, this.ties));
    const parts = [below, above, this.ruler, this.markers.aps, this.markers.users];
    this.element = html("div.lab-map", { role: "group", "aria-label": "Map of the network" }, ...parts);
  }

  /** @param {Marker} marker */
  button({ kind, index }) {
    return /** @type {HTMLElement} */ (this.markers[kind].children[index]);
  }

  /** @param {Marker} [marker] */
  point(marker) {
    if (marker?.kind === this.pointed?.kind && marker?.index === this.pointed?.index) return;
    this.pointed = marker;
    this.draw();
  }

  /** @param {Marker} [marker] */
  select(marker) {
    this.selected = marker;
    if (marker) this.tabStops[marker.kind] = marker.index;
    this.draw();
  }

  /** @param {Picture | undefined} picture */
  draw(picture = this.picture) {
    if (!picture) return;
    const { scene } = picture.state;
    if (scene !== this.picture?.state.scene) {
      this.ground.replaceChildren(...backdrop(scene));
      set(this.ruler, { style: `width:${percent(100 / scene.side)}`, hidden: !!scene.sketched });
      set(this.credit, { hidden: !scene.traced?.buildings });
      this.selected = undefined;
    }
    this.picture = picture;
    if (this.selected && !picture.state[this.selected.kind][this.selected.index]) this.selected = undefined;
    if (this.pointed && !picture.state[this.pointed.kind][this.pointed.index]) this.pointed = undefined;
    const size = picture.state.aps.length + picture.state.users.length;
    const linked = !!this.pointed && (this.pointed.kind === "users" || picture.state.aps[this.pointed.index].on);
    const markers = size > 60 ? "many" : size > 10 ? "some" : "few";
    set(this.element, { "data-failing": !!picture.failing, "data-pointed": linked, "data-markers": markers });
    set(this.element, { "data-numbered": !!picture.numbered });
    this.drawLinks(picture);
    this.drawMarkers(picture);
    this.onDraw();
  }

  /** @param {Picture} picture */
  drawLinks({ state: { scene, aps, users }, rho }) {
    const { kind, index = 0 } = this.pointed ?? {};
    for (const [k, path] of pool(this.links, users.length, () => svg("path")).entries()) {
      const powers = rho ? column(rho, k) : [];
      const least = LEAST_SHARE * sum(powers);
      const lobes = powers.map((power, m) => (aps[m].on && power > least ? lobe(scene, aps[m], users[k], power) : ""));
      const near = kind === "users" ? index === k : kind === "aps" && !!lobes[index];
      set(path, { d: lobes.join(""), style: pilotStyle(users[k].pilot), "data-near": near });
    }
    for (const [m, glow] of pool(this.glows, aps.length, () => svg("circle")).entries()) {
      const { x, y } = project(scene, aps[m]);
      set(glow, { cx: x, cy: y, r: aps[m].on ? 50 + 14 * Math.round(8 * Math.sqrt(rho ? sum(rho[m]) : 0)) : 0 });
    }
    const pilots = users.map(({ pilot }) => pilot);
    const others = kind === "users" ? sharers(pilots, index) : [];
    set(this.ties, {
      d: others.map((j) => line(scene, users[index], users[j])).join(""),
      style: pilotStyle(pilots[index] ?? 0),
    });
  }

  /** @param {Picture} picture */
  drawMarkers({ state, blame = [], ringed }) {
    for (const kind of /** @type {const} */ (["aps", "users"])) {
      const nodes = state[kind];
      for (const [index, marker] of pool(
        this.markers[kind],
        nodes.length,
        kind === "aps" ? apMarker : userMarker,
      ).entries()) {
        const node = nodes[index];
        const place = `left:${percent(node.x / state.scene.side)};top:${percent(1 - node.y / state.scene.side)};`;
        set(marker, {
          style: place + ("pilot" in node ? `${pilotStyle(node.pilot)}--blame:${(blame[index] ?? 0).toFixed(1)}` : ""),
          tabindex: index === Math.min(this.tabStops[kind], nodes.length - 1) ? 0 : -1,
          "aria-label": this.describe({ kind, index }),
          "aria-pressed": "on" in node && String(node.on),
          "data-selected": this.selected?.kind === kind && this.selected.index === index,
          "data-ringed": kind === "aps" && !!ringed?.includes(index),
          "data-blamed": kind === "users" && blame[index] > 0,
        });
      }
    }
  }

  /** @param {Marker} marker */
  describe({ kind, index }) {
    const { state, rho, se, blame } = /** @type {Picture} */ (this.picture);
    if (kind === "aps") {
      return `AP ${index}: ${state.aps[index].on ? (se && rho ? `radiates ${watts(sum(rho[index]))}` : "awake") : "asleep"}`;
    }
    const gets = se && rho ? `, ${se[index].toFixed(2)} b/s/Hz from ${watts(sum(column(rho, index)))}` : "";
    return `User ${index}: pilot ${state.users[index].pilot}${gets}${blame?.[index] ? ", in the way" : ""}`;
  }

  /** A line that describes the marker under the pointer, and otherwise gives `hint`. @param {string} hint */
  caption(hint) {
    const element = html("p.lab-hint", {}, hint);
    this.onDraw = () => say(element, this.pointed ? this.describe(this.pointed) : hint);
    return element;
  }
}

/**
 * A map that follows a store's solution. It rings the APs of `rival`, or else those that a cure would wake.
 * @param {import("./store.js").SolvedStore} store @param {() => number[] | undefined} rival
 */
export function solvedMap(store, rival = () => undefined) {
  const map = new NetworkMap();
  store.watch(() => {
    const { state, rho, se, diagnosis, failing, cures } = store;
    const ringed = rival() ?? cures?.find(({ kind }) => kind === "wake")?.who;
    map.draw({ state, rho, se, blame: diagnosis?.blame, failing, ringed, numbered: !!rival() });
  });
  return map;
}
