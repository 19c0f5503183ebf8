// A figure as tools/lab/figures.py describes it, and its curves from fresh drops.

import { range, sum } from "../model/lists.js";

/**
 * @typedef {import("../solver/campaign.js").Outcome} Outcome
 * @typedef {object} Summary of one curve, over the drops that all APs serve
 * @property {number} served how many those are
 * @property {number} mean in Figure 7, after the last iteration
 * @property {number} error the mean's standard error
 * @property {number[]} points evenly spaced quantiles or, in Figure 7, the mean after each iteration
 * @typedef {object} Curve
 * @property {string} label
 * @property {string} method
 * @property {string} color
 * @property {Record<string, unknown>} fixed the settings that make it this curve of this figure
 * @property {Summary} stored
 * @typedef {object} Figure
 * @property {number} number
 * @property {"transmit_power" | "total_power" | "n_active" | "objective"} column
 * @property {Record<string, number>} defaults where they depend on the figure
 * @property {Curve[]} curves
 */

const MOST_POINTS = 400; // of a distribution, about one for each pixel

/** @param {number[]} values */
const meanOf = (values) => sum(values) / values.length;

/** @param {number[]} values */
function errorOf(values) {
  const mean = meanOf(values);
  return Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1) / values.length);
}

/** @param {number[]} values */
function quantiles(values) {
  const sorted = values.toSorted((a, b) => a - b);
  if (sorted.length <= MOST_POINTS) return sorted;
  return range(MOST_POINTS).map((i) => sorted[Math.round((i * (sorted.length - 1)) / (MOST_POINTS - 1))]);
}

/** For each curve. @param {Figure} figure @param {Outcome[][]} rows by drop and curve @returns {Summary[]} */
export const summaries = ({ column, curves }, rows) =>
  curves.map((_, i) => {
    const served = rows.map((row) => row[i].values).filter((values) => Object.keys(values).length);
    const names = column === "objective" ? Object.keys(served[0] ?? {}) : [column];
    const columns = names.map((name) => served.map((values) => values[name]));
    const last = columns.at(-1) ?? [];
    const points = column === "objective" ? columns.map(meanOf) : quantiles(last);
    return { served: served.length, mean: meanOf(last), error: errorOf(last), points };
  });

/** A row for each drop and curve, with the whole setting. @param {Figure} figure @param {Record<string, number>} setting @param {Outcome[][]} rows */
export function toCsv({ curves }, { drops: _, ...setting }, rows) {
  /** @type {Record<string, unknown>[]} */
  const records = rows.flatMap((row, index) =>
    row.map(({ status, values }, i) => {
      const { method, fixed } = curves[i];
      return { index, method, status, ...setting, ...fixed, ...values };
    }),
  );
  const names = [...new Set(records.flatMap(Object.keys))];
  const lines = [names, ...records.map((record) => names.map((name) => record[name] ?? ""))];
  return lines.map((cells) => `${cells.join(",")}\r\n`).join("");
}
