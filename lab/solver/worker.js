// A worker. It runs one job at a time, without a pause, and is stopped by being terminated.

import { drop } from "./campaign.js";
import { design } from "./design.js";
import { diagnose, wall } from "./diagnosis.js";
import { Machine } from "./machine.js";
import { remedies } from "./remedies.js";
import { bisection, reweighting, search } from "./searches.js";

/** @type {Record<string, (machine: Machine, ...values: any[]) => unknown>} */
const JOBS = { bisection, design, diagnose, drop, remedies, reweighting, search, wall };

/** @type {Machine} */
let machine;

self.onmessage = ({ data }) => {
  try {
    if (data.module) {
      machine = new Machine(data, (progress) => postMessage({ progress }));
    } else {
      machine.clear();
      postMessage({ result: JOBS[data.job](machine, ...data.values) });
    }
  } catch (error) {
    postMessage({ error: error instanceof Error ? error.message : String(error) });
  }
};
