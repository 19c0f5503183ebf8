// Text that leaves the page: on the clipboard, or as a file.

import { html } from "./dom.js";

/** A field that shows text to be copied. */
export const copyField = (value = "") =>
  /** @type {HTMLInputElement} */ (html("input", { readonly: true, value, onfocus: (event) => event.target.select() }));

/** False if the browser keeps its clipboard from this page. The text is then selected. @param {HTMLInputElement} field */
export async function copy(field) {
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    field.focus();
    return false;
  }
}

/** @param {string} name @param {string} type @param {string} text */
export function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
