// rerun.js, which offer.js loads when a reader asks for it.

import { loadAssets } from "../assets.js";
import { Workers } from "../solver/workers.js";
import { rerunView } from "./view.js";

const MOST_WORKERS = 8;

async function prepare() {
  const { code, manifest, worker, figures } = await loadAssets();
  const program = { module: await WebAssembly.compile(code), manifest };
  const workers = new Workers(worker, program, Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS));
  return (/** @type {number} */ number) => rerunView(figures[number], workers);
}

Object.assign(window, { cfcoreRerun: prepare() });
