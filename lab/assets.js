// What tools/lab/bundle.py packs into the script, since a page on disk may fetch nothing.

/**
 * @typedef {object} Assets
 * @property {ArrayBuffer} code the kernels
 * @property {import("./solver/machine.js").Manifest} manifest
 * @property {string} worker the worker's script
 * @property {Record<string, import("./model/scene.js").Scene>} scenes only in lab.js
 * @property {Record<string, import("./rerun/figure.js").Figure>} figures only in rerun.js
 */

/** @param {string} packed gzip in Base64 */
function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** @returns {Promise<Assets>} */
export async function loadAssets() {
  const [code, data] = await Promise.all([unpack("@CODE@").arrayBuffer(), unpack("@DATA@").json()]);
  return { code, ...data };
}
