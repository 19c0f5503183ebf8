// Calls the compiled kernels. tools/kernels/linking.py describes the slots through which values pass.

/**
 * @typedef {string | {dtype: string, ndim: number} | {fields: {[name: string]: Kind}} | Kind[]} Kind
 * @typedef {Record<string, {args: Kind[], returns: Kind}>} Manifest
 * @typedef {{module: WebAssembly.Module, manifest: Manifest}} Program
 */

const PAGE = 65536;
const STACK_TOP = 8 * PAGE; // constants lie at the bottom of the memory, and the stack grows down to them
const ARGUMENTS = STACK_TOP;
const RESULTS = ARGUMENTS + PAGE / 2;
const HEAP = RESULTS + PAGE / 2;
const MOST_BYTES = 2 ** 30;
const REPORT_MS = 60;
const RETURNED = [0, -2]; // numba's status for a value, and for None

/** @type {Record<string, any>} */
const ARRAYS = { float64: Float64Array, int64: BigInt64Array, uint64: BigUint64Array, bool: Uint8Array };

/** An array in a machine's memory. It lasts until the machine is cleared. */
export class Block {
  /** @param {WebAssembly.Memory} memory @param {string} dtype @param {number} at @param {number[]} shape */
  constructor(memory, dtype, at, shape) {
    this.memory = memory;
    this.dtype = dtype;
    this.at = at;
    this.shape = shape;
    this.size = shape.reduce((a, b) => a * b, 1);
  }

  /** A view of the entries, which goes blank if the memory grows. */
  get data() {
    return new ARRAYS[this.dtype](this.memory.buffer, this.at, this.size);
  }

  /** A copy of the entries, row by row. @returns {number[]} */
  read() {
    const { data } = this;
    const copy = new Array(data.length);
    for (let i = 0; i < data.length; i++) copy[i] = Number(data[i]);
    return copy;
  }
}

/** One instance of the kernels, with a memory of its own. */
export class Machine {
  top = HEAP;
  cursor = 0;
  memory = new WebAssembly.Memory({ initial: 32 });
  slots = new DataView(this.memory.buffer);
  stack = new WebAssembly.Global({ value: "i32", mutable: true }, STACK_TOP);

  /** Tells how far the present job has come. @type {(() => object) | undefined} */
  progress;
  beats = 0;
  reported = 0;

  /** @param {Program} program @param {(progress: object) => void} report */
  constructor({ module, manifest }, report = () => {}) {
    const env = {
      allocate: (/** @type {number} */ bytes) => this.allocate(bytes),
      heartbeat: () => this.heartbeat(),
      __linear_memory: this.memory,
      __stack_pointer: this.stack,
      __indirect_function_table: new WebAssembly.Table({ initial: 1, element: "anyfunc" }),
    };
    this.manifest = manifest;
    this.report = report;
    this.exports = /** @type {Record<string, Function>} */ (new WebAssembly.Instance(module, { env }).exports);
  }

  /** Free every block. */
  clear() {
    this.top = HEAP;
    this.stack.value = STACK_TOP;
    this.progress = undefined;
    this.reported = performance.now();
  }

  /** The kernels call this all through a search. */
  heartbeat() {
    if (!this.progress || ++this.beats % 8 || performance.now() - this.reported < REPORT_MS) return;
    this.reported = performance.now();
    this.report(this.progress());
  }

  /** @param {number} bytes */
  allocate(bytes) {
    const at = this.top;
    const end = at + 16 * Math.floor(bytes / 16 + 1);
    if (end > MOST_BYTES) throw new RangeError("the network is too large for the browser's solver");
    if (end > this.slots.byteLength) {
      this.memory.grow(Math.ceil((end - this.slots.byteLength) / PAGE));
      this.slots = new DataView(this.memory.buffer);
    }
    this.top = end;
    return at;
  }

  /** @param {number[]} shape */
  zeros(shape, dtype = "float64") {
    const block = new Block(this.memory, dtype, this.allocate(shape.reduce((a, b) => a * b, 8)), shape);
    block.data.fill(dtype.endsWith("int64") ? 0n : 0);
    return block;
  }

  /** Copy a list, or a list of rows, into the memory. @param {string} dtype @param {any[]} values */
  block(dtype, values) {
    const rows = Array.isArray(values[0]) ? values : [values];
    const shape = rows === values ? [rows.length, rows[0].length] : [values.length];
    const at = this.allocate(rows.length * rows[0].length * ARRAYS[dtype].BYTES_PER_ELEMENT);
    const block = new Block(this.memory, dtype, at, shape);
    const { data } = block;
    for (const [i, row] of rows.entries()) data.set(dtype.endsWith("int64") ? row.map(BigInt) : row, i * row.length);
    return block;
  }

  /**
   * Call a kernel. Named tuples are objects, tuples are lists, and arrays are blocks, or lists to be copied.
   * @param {string} name @param {...any} values @returns {any}
   */
  call(name, ...values) {
    const { args, returns } = this.manifest[name];
    this.cursor = ARGUMENTS;
    this.write(args, values, name);
    const status = this.exports[name](ARGUMENTS, RESULTS);
    if (!RETURNED.includes(status)) throw new Error(`the kernel ${name} failed`);
    this.cursor = RESULTS;
    return this.read(returns);
  }

  next() {
    this.cursor += 8;
    return this.cursor - 8;
  }

  /** @param {Kind} kind @param {any} value @param {string} name for errors */
  write(kind, value, name) {
    if (value === undefined) throw new TypeError(`${name} lacks a value`);
    if (kind === "float64") this.slots.setFloat64(this.next(), value, true);
    else if (typeof kind === "string") this.slots.setBigInt64(this.next(), BigInt(value), true);
    else if (Array.isArray(kind)) for (const [i, item] of kind.entries()) this.write(item, value[i], name);
    else if ("fields" in kind) for (const field in kind.fields) this.write(kind.fields[field], value[field], field);
    else {
      const { at, shape, size, dtype } = value instanceof Block ? value : this.block(kind.dtype, value);
      if (dtype !== kind.dtype || shape.length !== kind.ndim) throw new TypeError(`${name} got the wrong array`);
      const item = ARRAYS[dtype].BYTES_PER_ELEMENT;
      const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, item));
      for (const number of [0, 0, size, item, at, ...shape, ...strides]) this.write("int64", number, name);
    }
  }

  /** @param {Kind} kind @returns {any} */
  read(kind) {
    if (kind === "none") return void this.next();
    if (kind === "float64") return this.slots.getFloat64(this.next(), true);
    if (kind === "bool") return this.slots.getUint8(this.next()) !== 0;
    if (typeof kind === "string") return Number(this.slots.getBigInt64(this.next(), true));
    if (Array.isArray(kind)) return kind.map((item) => this.read(item));
    if ("fields" in kind) {
      return Object.fromEntries(Object.entries(kind.fields).map(([field, item]) => [field, this.read(item)]));
    }
    const words = Array.from({ length: 5 + 2 * kind.ndim }, () => this.slots.getUint32(this.next(), true));
    return new Block(this.memory, kind.dtype, words[4], words.slice(5, 5 + kind.ndim));
  }
}
