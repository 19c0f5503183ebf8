// The view under each of the paper's figures: a setting, fresh drops of it, and ways to take them along.

import { button } from "../ui/controls.js";
import { html, say, set } from "../ui/dom.js";
import { copy, copyField, save } from "../ui/handover.js";
import { summaries, toCsv } from "./figure.js";
import { settingFields } from "./form.js";
import { plots } from "./plots.js";
import { account, meansTable } from "./report.js";
import { Run } from "./run.js";
import { defaultsOf, fromAddress, toAddress, toCommand } from "./setting.js";

const REDRAW_MS = 150;
const OTHER_DROPS =
  "Python draws other drops from the same seed, so its curves agree with these within their sampling error.";

/** The link, the command and the data of a run. @param {() => Run | undefined} latest */
function takeaways(latest) {
  const [link, command] = [copyField(), copyField()];
  const copied = html("span.lab-note", { role: "status" });
  /** @param {string} label @param {HTMLInputElement} field */
  const copier = (label, field) =>
    button(label, async () => say(copied, (await copy(field)) ? "Copied." : "It is selected, for you to copy."));
  const download = button("Download data", () => {
    const { figure, setting, rows } = /** @type {Run} */ (latest());
    save(`figure-${figure.number}.csv`, "text/csv", toCsv(figure, setting, rows));
  });
  const element = html(
    "div.lab-takeaways",
    { hidden: true },
    html("label.lab-note", {}, "Link to this run", link),
    html("label.lab-note", {}, "Command for the same setting in Python", command),
    html("div.lab-row", {}, copier("Copy link", link), copier("Copy command", command), download, copied),
    html("p.lab-note", {}, OTHER_DROPS),
  );
  return {
    element,
    /** @param {Run} run */
    show({ figure, setting }) {
      link.value = `${location.href.split("#")[0]}#${toAddress(figure, setting)}`;
      command.value = toCommand(figure, setting);
      say(copied, "");
      set(element, { hidden: false });
    },
  };
}

/** @param {import("./figure.js").Figure} figure @param {import("../solver/workers.js").Workers} workers */
export function rerunView(figure, workers) {
  /** @type {Run | undefined} */
  let run;
  const fields = settingFields(figure);
  const taken = takeaways(() => run);
  const [fault, status] = [html("p.lab-failure", { role: "alert" }), html("p.lab-status", { role: "status" })];
  const bar = html("progress", { max: 1, value: 0, "aria-label": "Drops solved" });
  const [charts, means] = [html("div"), html("div")];
  const stop = button("Stop", () => run?.stop.abort());
  const reset = button("Reset", () => fields.show(defaultsOf(figure)));

  function draw() {
    const fresh = run ? summaries(figure, run.rows) : [];
    charts.replaceChildren(...plots(figure, fresh, charts.clientWidth || 340));
    means.replaceChildren(meansTable(figure, fresh, run?.rows.length ?? 0));
    set(stop, { "aria-disabled": String(!run?.running) }); // so it keeps the focus
    set(status, { "aria-busy": String(!!run?.running) }); // a screen reader waits for the end
    set(bar, { value: run ? run.rows.length / run.setting.drops : 0 });
    say(status, run ? account(run) : "");
  }

  /** @param {() => import("./setting.js").Setting} read @param {string} refusal what to say before its error */
  async function start(read, refusal = "") {
    let setting;
    try {
      setting = read();
    } catch (error) {
      return say(fault, `${refusal}${/** @type {Error} */ (error).message}.`);
    }
    run?.stop.abort();
    run = new Run(figure, setting);
    say(fault, "");
    fields.show(setting);
    taken.show(run);
    history.replaceState(history.state, "", `#${toAddress(figure, setting)}`); // for a reload, or Back
    draw();
    const timer = setInterval(draw, REDRAW_MS);
    await run.complete(workers);
    clearInterval(timer);
    draw();
  }

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    start(fields.read);
  }

  const hint = `Change a setting and press Rerun. Your browser then solves fresh random drops. The stored results of the figure above stay in view, in pale colours.`;
  const rerun = html("button.lab-button.lab-primary", { type: "submit" }, "Rerun");
  const element = html(
    "form.lab.lab-view.lab-rerun",
    { novalidate: true, tabindex: -1, "aria-label": `Rerun Figure ${figure.number}`, onsubmit },
    html("p.lab-try", {}, html("b", {}, "Live"), ` ${hint}`),
    fields.element,
    html("div.lab-row", {}, rerun, stop, reset, bar),
    fault,
    charts,
    status,
    means,
    taken.element,
  );
  // The book's theme turns the page on the arrow keys.
  element.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  fields.show(defaultsOf(figure));
  addEventListener("resize", draw);
  return {
    element,
    draw,
    /** @param {string} address */
    follow: (address) => start(() => fromAddress(figure, address), "This link cannot be opened: "),
  };
}
