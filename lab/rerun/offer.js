// Puts a button under each of the paper's figures. The solver and the view are loaded only when it is pressed.

import { html, say } from "../ui/dom.js";

/** @typedef {ReturnType<typeof import("./view.js").rerunView>} View */

const HERE = /** @type {HTMLScriptElement} */ (document.currentScript).src;
const LINKED = /^#figure(?:=|%3D)(\d+)/i;

/** @type {Promise<(number: number) => View> | undefined} */
let loading;

/** A page on disk may fetch nothing, but may add scripts and styles. @param {string} tag @param {import("../ui/dom.js").Attributes} attributes */
const added = (tag, attributes) =>
  new Promise((onload, reject) => {
    const onerror = () => reject(new Error("its files could not be loaded"));
    document.head.append(html(tag, { ...attributes, onload, onerror }));
  });

async function load() {
  const [href, src] = ["lab.css", "rerun.js"].map((name) => new URL(`${name}?v=@VERSION@`, HERE).href);
  await Promise.all([added("link", { rel: "stylesheet", href }), added("script", { src })]);
  return Reflect.get(window, "cfcoreRerun");
}

/** @param {Element} figure @param {number} number */
function offer(figure, number) {
  /** @type {View | undefined} */
  let view;
  const opener = html("button", { type: "button", onclick: open }, `Rerun Figure ${number} with your own settings`);
  const failure = html("span", { role: "alert" });
  const place = html("div.rerun-offer", {}, opener, failure);

  async function open() {
    try {
      loading ??= load();
      const make = await loading;
      view ??= make(number);
    } catch (error) {
      loading = undefined;
      return say(failure, ` The figure cannot run here: ${/** @type {Error} */ (error).message}.`);
    }
    place.replaceWith(view.element);
    view.draw();
    view.element.focus({ preventScroll: true });
  }

  async function follow() {
    const { hash } = location;
    if (Number(LINKED.exec(hash)?.[1]) !== number) return;
    await open();
    view?.follow(hash.slice(1));
    await Reflect.get(window, "MathJax")?.startup?.promise; // formulas above change the page's height
    (view?.element ?? place).scrollIntoView({ behavior: "instant" });
  }

  figure.after(place);
  addEventListener("hashchange", follow);
  follow();
}

for (const figure of document.querySelectorAll("[id^=fig]")) {
  const number = /^fig(\d\d)$/.exec(figure.id)?.[1];
  if (number) offer(figure, Number(number));
}
