// The three kinds of figure: the fresh curves over the stored ones.

import { range } from "../model/lists.js";
import { axisFor, chart } from "../ui/chart.js";
import { set, svg } from "../ui/dom.js";
import { signed } from "../ui/words.js";

/** @typedef {import("./figure.js").Figure} Figure @typedef {import("./figure.js").Summary} Summary */

export const QUANTITIES = {
  transmit_power: "Transmit power (W)",
  total_power: "Total power (W)",
  n_active: "Active APs",
  objective: "Sparsity objective (√W)",
};
export const Z_95 = 1.96; // standard errors in half of a 95% interval
const DASHES = ["9 3", "2 3", "8 3 2 3", "5 3", "none"];

/** Give a shape the colour and dashes of a curve. @param {SVGElement} shape @param {Figure} figure @param {number} i */
export function painted(shape, { column, curves }, i) {
  const { color, fixed } = curves[i];
  const mark = color === "#000000" ? "var(--lab-ink)" : color;
  // In Figure 7 the precoders share a colour, so their stored curves need dashes too.
  const byPrecoder = column === "objective" && fixed.precoder === "fzf" ? "6 3" : "none";
  const dashes = column === "objective" ? byPrecoder : DASHES[i];
  set(shape, { style: `--mark:${mark};--dashes:${dashes};--stored-dashes:${byPrecoder}` });
  return shape;
}

/** @param {ReturnType<typeof chart>} plot @param {Figure} figure @param {number[][][]} stored @param {number[][][]} fresh */
function lines(plot, figure, stored, fresh) {
  plot.draw(
    ...stored.map((points, i) => painted(plot.curve(".lab-stored", points), figure, i)),
    ...fresh.map((points, i) => painted(plot.curve(".lab-fresh", points), figure, i)),
  );
  return plot.element;
}

/** @param {Figure} figure @param {Summary[]} stored @param {Summary[]} fresh @param {number} width */
function distributions(figure, stored, fresh, width) {
  const values = [...stored, ...fresh].flatMap(({ points }) => points);
  const across = axisFor(QUANTITIES[figure.column], values, figure.column === "transmit_power");
  const up = { label: "Fraction of drops (CDF)", from: 0, to: 1, ticks: [0, 0.25, 0.5, 0.75, 1] };
  const smooth = stored.map(({ points }) => points.map((x, i) => [x, i / (points.length - 1)]));
  const stepped = fresh.map(({ points }) => points.flatMap((x, i) => [i, i + 1].map((n) => [x, n / points.length])));
  return [lines(chart(across, up, 150 + 0.3 * width, width), figure, smooth, stepped)];
}

/** @param {Figure} figure @param {Summary[]} stored @param {Summary[]} fresh @param {number} width */
function iterations(figure, stored, fresh, width) {
  const across = { label: "Iteration", from: 1, to: 20, ticks: [1, 5, 10, 15, 20] };
  /** @param {string} label @param {(mean: number, first: number) => number} height */
  function panel(label, height) {
    const [before, now] = [stored, fresh].map((all) =>
      all.map(({ points }) => points.map((mean, i) => [i + 1, height(mean, points[0])])),
    );
    const up = axisFor(label, [0, ...[...before, ...now].flat().map(([, y]) => y)]);
    const format = (/** @type {number} */ y) => signed(y, Number.isInteger(y) ? 0 : 2);
    return lines(chart(across, { ...up, format }, 140 + 0.15 * width, width), figure, before, now);
  }
  return [
    panel(QUANTITIES.objective, (mean) => mean),
    panel("Change from the first iteration (%)", (mean, first) => 100 * (mean / first - 1)),
  ];
}

/** @param {Figure} figure @param {Summary[]} stored @param {Summary[]} fresh @param {number} width */
function bars(figure, stored, fresh, width) {
  const count = figure.curves.length;
  const means = [...stored, ...fresh].filter(({ served }) => served).map(({ mean }) => mean);
  const up = { label: "Method", from: count, to: 0, ticks: [] };
  const plot = chart(axisFor("Mean number of active APs", [0, ...means]), up, 60 + 44 * count, width);
  const shapes = range(count).flatMap((i) => {
    const name = svg("text", { x: plot.x(0), y: plot.y(i + 0.28) }, figure.curves[i].label);
    const before = painted(plot.box(".lab-stored-bar", [0, i + 0.36], [stored[i].mean, i + 0.9]), figure, i);
    if (!fresh[i]?.served) return [name, before];
    const { mean, error } = fresh[i];
    const half = Z_95 * (error || 0);
    const interval = [mean - half, mean + half].map((x) => [x, i + 0.63]);
    const now = painted(plot.box(".lab-fresh-bar", [0, i + 0.5], [mean, i + 0.76]), figure, i);
    return [name, before, now, plot.curve(".lab-halo", interval), plot.curve(".lab-interval", interval)];
  });
  plot.draw(...shapes);
  return [plot.element];
}

/** @param {Figure} figure @param {Summary[]} fresh @param {number} width in pixels */
export function plots(figure, fresh, width) {
  const draw = { transmit_power: distributions, total_power: distributions, n_active: bars, objective: iterations };
  const stored = figure.curves.map((curve) => curve.stored);
  return draw[figure.column](figure, stored, fresh, width);
}
