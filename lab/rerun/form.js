// The fields of a figure's setting.

import { html } from "../ui/dom.js";
import { fieldsOf, readSetting } from "./setting.js";

/** @param {import("./figure.js").Figure} figure */
export function settingFields(figure) {
  const [main, more] = [html("div.lab-fields"), html("div.lab-fields")];
  const inputs = Object.entries(fieldsOf(figure)).map(([name, { label, min, max, whole, folded }]) => {
    const input = html("input", { type: "number", name, min, max, step: whole ? 1 : "any" });
    (folded ? more : main).append(html("label", {}, label, input));
    return /** @type {HTMLInputElement} */ (input);
  });
  const fold = /** @type {HTMLDetailsElement} */ (
    html("details", {}, html("summary", {}, "Area, propagation, power limit and seed"), more)
  );
  return {
    element: html("div", {}, main, fold),
    /** Throws a RangeError that says what is wrong. */
    read: () => readSetting(figure, Object.fromEntries(inputs.map(({ name, value }) => [name, value]))),
    /** No changed value stays hidden in the fold. @param {import("./setting.js").Setting} setting */
    show(setting) {
      for (const input of inputs) {
        const text = String(setting[input.name]);
        if (input.value && input.value !== text && fold.contains(input)) fold.open = true;
        input.value = text;
      }
    },
  };
}
