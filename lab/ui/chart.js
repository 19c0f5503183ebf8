// Small charts in SVG.

import { range } from "../model/lists.js";
import { svg } from "./dom.js";

/** @typedef {{label: string, from: number, to: number, ticks: number[], log?: boolean, format?: (x: number) => string}} Axis */

const BOX = { left: 46, right: 8, top: 22, bottom: 36 };

/** @param {Axis} axis @param {number} start @param {number} end */
function scale({ from, to, log }, start, end) {
  const warp = log ? Math.log : Number;
  return (/** @type {number} */ value) =>
    start + ((end - start) * (warp(value) - warp(from))) / (warp(to) - warp(from));
}

/** An axis with round ticks that holds `values`. @param {string} label @param {number[]} values @returns {Axis} */
export function axisFor(label, values, log = false) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (log) {
    const first = Math.ceil(Math.log10(least));
    const ticks = range(Math.max(Math.floor(Math.log10(most)) - first + 1, 0)).map((i) => Number(`1e${first + i}`));
    return { label, from: least / 1.1, to: most * 1.1, ticks, log };
  }
  const span = most - least || 1;
  const decade = 10 ** Math.floor(Math.log10(span / 6));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= span / 6) ?? 10);
  const first = Math.ceil(least / step);
  const ticks = range(Math.floor(most / step) - first + 1).map((i) => Number(((first + i) * step).toPrecision(12)));
  return { label, from: least && least - 0.02 * span, to: most + 0.02 * span, ticks };
}

/** Axes, with the functions `x` and `y` from values to places, and `draw` to replace the marks. @param {Axis} across @param {Axis} up */
export function chart(across, up, height = 230, width = 340) {
  const [right, floor] = [width - BOX.right, height - BOX.bottom];
  const [x, y] = [scale(across, BOX.left, right), scale(up, floor, BOX.top)];
  const marks = svg("g");
  const element = svg(
    "svg.lab-chart",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${up.label} against ${across.label}` },
    svg("path.lab-rules", { d: up.ticks.map((tick) => `M${BOX.left} ${y(tick)}H${right}`).join("") }),
    ...up.ticks.map((tick) =>
      svg("text", { x: BOX.left - 6, y: y(tick) + 4, "text-anchor": "end" }, (up.format ?? String)(tick)),
    ),
    ...across.ticks.map((tick) => svg("text", { x: x(tick), y: floor + 15, "text-anchor": "middle" }, String(tick))),
    svg("text", { x: (BOX.left + right) / 2, y: height - 4, "text-anchor": "middle" }, across.label),
    svg("text", { x: 0, y: 11 }, up.label),
    marks,
  );
  return {
    element,
    x,
    y,
    /** @param {...SVGElement} shapes */
    draw: (...shapes) => marks.replaceChildren(...shapes),
    /** @param {string} selector @param {number[][]} points */
    curve: (selector, points) =>
      svg(`polyline${selector}`, { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") }),
    /** @param {string} selector @param {number} a @param {number} b */
    dot: (selector, a, b, r = 5) => svg(`circle${selector}`, { cx: x(a), cy: y(b), r }),
    /** A rectangle between two corners. @param {string} selector @param {number[]} from @param {number[]} to */
    box: (selector, [a, b], [c, d]) => svg(`path${selector}`, { d: `M${x(a)} ${y(b)}H${x(c)}V${y(d)}H${x(a)}z` }),
  };
}
