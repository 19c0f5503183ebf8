// A run in words and numbers: how far it is, what it leaves out, and its means beside the stored ones.

import { html, svg } from "../ui/dom.js";
import { count } from "../ui/words.js";
import { painted, QUANTITIES, Z_95 } from "./plots.js";

/** @typedef {import("./figure.js").Figure} Figure @typedef {import("./figure.js").Summary} Summary */

/** @type {[import("../solver/campaign.js").Outcome["status"], (drops: string) => string][]} */
const EXCEPTIONS = [
  ["undecided", (drops) => `The solver could not decide ${drops}, also left out.`],
  ["missed", (drops) => `On ${drops}, a method found no set and is charged all APs on.`],
  ["unproved", (drops) => `On ${drops}, the optimum is the best set found, without a proof.`],
];

/** @param {import("./run.js").Run} run */
function extent({ rows, setting, running, seconds, failure }) {
  const share = `${rows.length} of ${count(setting.drops, "drop")}`;
  if (running) return `Solved ${share}.`;
  if (failure) return `The run ended after ${share}: ${failure}.`;
  if (rows.length < setting.drops) return `Stopped after ${share}.`;
  return `Solved ${count(rows.length, "drop")} in ${seconds.toFixed(1)}\u00a0s.`;
}

/** @param {import("./run.js").Run} run */
function omissions(run) {
  const { rows, figure } = run;
  const unserved = run.count("infeasible");
  if (!unserved) return "None is left out for being unservable.";
  if (figure.column === "objective")
    return "Each curve leaves out the drops that all its APs cannot serve: see the table.";
  if (unserved === rows.length)
    return `Even all APs serve none of them, so all ${unserved} are left out. Try a lower target or more pilots.`;
  return `The curves and means leave out ${count(unserved, "drop")} that even all APs cannot serve.`;
}

/** @param {import("./run.js").Run} run */
export function account(run) {
  if (!run.rows.length) return extent(run);
  const exceptions = EXCEPTIONS.filter(([status]) => run.count(status));
  return [
    extent(run),
    omissions(run),
    ...exceptions.map(([status, say]) => say(count(run.count(status), "drop"))),
  ].join(" ");
}

/** With its 95% interval, to two digits of that. @param {Summary | undefined} summary */
function meanText(summary) {
  if (!summary?.served) return "–";
  const half = Z_95 * summary.error;
  if (!(half > 1e-9)) return String(Number(summary.mean.toPrecision(4)));
  const digits = Math.min(Math.max(1 - Math.floor(Math.log10(half)), 0), 2);
  return `${summary.mean.toFixed(digits)}\u00a0±\u00a0${half.toFixed(digits)}`;
}

/** The key to the curves, with their means. @param {Figure} figure @param {Summary[]} fresh @param {number} drops how many are solved */
export function meansTable(figure, fresh, drops) {
  const traced = figure.column === "objective";
  const headings = ["Curve", "Rerun", "Stored", ...(traced ? ["Left out"] : [])];
  const rows = figure.curves.map(({ label, stored }, i) => {
    const line = painted(
      svg(figure.column === "n_active" ? "path.lab-key-bar" : "path.lab-fresh", { d: "M0 4H28" }),
      figure,
      i,
    );
    const name = html("th", { scope: "row" }, svg("svg", { viewBox: "0 0 28 8", "aria-hidden": "true" }, line), label);
    const cells = [
      meanText(fresh[i]),
      meanText(stored),
      ...(traced ? [drops ? `${drops - fresh[i].served}` : "–"] : []),
    ];
    return html("tr", {}, name, ...cells.map((text) => html("td", {}, text)));
  });
  const caption = `${QUANTITIES[figure.column]}${traced ? " after 20 iterations" : ""}: means with their 95% intervals`;
  return html(
    "table.lab-means",
    {},
    html("caption", {}, caption),
    html("thead", {}, html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)))),
    html("tbody", {}, ...rows),
  );
}
