// A few workers, which are started when needed and kept for the next job.

/** @typedef {{signal?: AbortSignal, onProgress?: (progress: any) => void}} Watch */

export class Workers {
  /** @type {Worker[]} */
  idle = [];
  /** @type {(() => void)[]} */
  queue = [];
  busy = 0;

  /** @param {string} script @param {import("./machine.js").Program} program @param {number} most that run at once */
  constructor(script, program, most = 4) {
    // A page on disk may start no worker from a file, but may from a blob.
    this.url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    this.program = program;
    this.most = most;
  }

  start() {
    const worker = new Worker(this.url);
    worker.postMessage(this.program);
    return worker;
  }

  /**
   * The result of a job of worker.js, or undefined if `signal` aborts first.
   * @param {string} job @param {unknown[]} values @param {Watch} watch @returns {Promise<any>}
   */
  async run(job, values, { signal, onProgress } = {}) {
    while (this.busy >= this.most) await new Promise((resume) => this.queue.push(() => resume(null)));
    this.busy += 1;
    let stop = () => {};
    try {
      if (signal?.aborted) return undefined;
      const worker = this.idle.pop() ?? this.start();
      return await new Promise((resolve, reject) => {
        /** @param {string} [failure] */
        function end(failure) {
          worker.onmessage = null;
          worker.terminate();
          if (failure) reject(new Error(failure));
          else resolve(undefined);
        }
        stop = () => end();
        signal?.addEventListener("abort", stop);
        worker.onerror = worker.onmessageerror = () => end("the browser could not run the solver's worker");
        worker.onmessage = ({ data }) => {
          if (data.progress) return onProgress?.(data.progress);
          if (data.error) return end(data.error);
          this.idle.push(worker);
          resolve(data.result);
        };
        worker.postMessage({ job, values });
      });
    } finally {
      signal?.removeEventListener("abort", stop);
      this.busy -= 1;
      this.queue.shift()?.();
    }
  }
}
