// What each control and method is, in a sentence or two, and the chapter that says more.

import { html, set } from "./dom.js";

/** A name, its meaning and its chapter's page. @type {Record<string, [string, string, string]>} */
const TERMS = {
  scene: [
    "Scene",
    "20 × 20 and 50 × 40 count the access points (APs) and the users, dropped at random on a square kilometre. Munich's gains are ray-traced, but its antennas fade independently, as in the paper.",
    "01-network",
  ],
  target: [
    "Target",
    "The spectral efficiency (SE) that every user must get, in bits per second per hertz. At 20 MHz, 2 b/s/Hz is 40 Mb/s.",
    "03-spectral-efficiency",
  ],
  antennas: [
    "Antennas per AP",
    "With more antennas, an access point (AP) brings more of its power to the user that it aims at, and also to the others on that user's pilot. Each antenna costs power: in the paper 0.2 W, on top of the fronthaul's 0.825 W.",
    "03-spectral-efficiency",
  ],
  sleep: [
    "Sleep power",
    "What a sleeping AP still draws, at most as much as when it is awake. The paper takes it as zero, which gives the largest savings.",
    "01-network",
  ],
  noise: [
    "Noise",
    "The receivers' noise power, in decibels above 1 mW (dBm). It blurs the channel estimates and disturbs the data.",
    "01-network",
  ],
  pilots: [
    "Pilots",
    "Known signals from which the APs estimate the channels. Users of one colour share a pilot, and so interfere. Each pilot takes a symbol from the data.",
    "02-estimation",
  ],
  precoder: [
    "Precoder",
    "How an AP aims. Maximum ratio transmission (MRT) makes the user's own signal strongest. Full-pilot zero-forcing (F-ZF) gives up one antenna's gain per pilot to suppress interference, so it gets more antennas than pilots.",
    "03-spectral-efficiency",
  ],
};

/** A name, the gist, more for when it is on the map, and its chapter's page. @type {Record<string, string[]>} */
export const METHODS = {
  all_on: ["All APs on", "Only the powers are optimised"],
  algorithm2: [
    "Algorithm 2",
    "The paper's: little-used APs go off",
    "It ranks the APs by the power that they deliver, and bisects on how many sleep.",
    "07-switching-off",
  ],
  algorithm1: [
    "Algorithm 1",
    "The paper's: sparse powers first",
    "It gathers the power on few APs, and then ranks and bisects as Algorithm 2 does.",
    "07-switching-off",
  ],
  local_search: [
    "Local search",
    "Ours: swaps APs on and off",
    "It starts from Algorithm 1's set and tries sets nearby, with no guarantee.",
    "12-closing-the-gap",
  ],
  optimal: ["Proved optimum", "Rules out every other set", "It uses branch and bound.", "12-closing-the-gap"],
  yours: ["Your best", "The best set that you have tapped"],
};

/** Where the users' pilots come from. @type {Record<string, string>} */
export const ASSIGNMENTS = {
  random: "Shared at random, as in the paper.",
  spread: "Neighbours get different pilots.",
  designed: "Searched for, along with the APs.",
  custom: "Custom: no rule gives these.",
};

/** @param {string} page */
export const chapterLink = (page) => html("a", { href: `${page}.html` }, `Chapter\u00a0${Number.parseInt(page, 10)}`);

/** A control's name as a button, which opens its meaning in `note`. @param {string} term */
export function explained(term) {
  const [name, meaning, page] = TERMS[term];
  const note = html("p.lab-meaning", { hidden: true });
  function toggle() {
    note.replaceChildren(`${meaning} `, chapterLink(page));
    set(label, { "aria-expanded": String(!!note.hidden) });
    note.hidden = !note.hidden;
  }
  const label = html(
    "button.lab-term",
    { type: "button", "aria-expanded": "false", title: meaning, onclick: toggle },
    name,
  );
  return { name, label, note };
}
