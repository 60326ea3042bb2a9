import { failedRead, type QteditError } from "./error.js";
import type { Bytes, Witness } from "./source.js";
import type { MovieBytes } from "./wasm/qtedit.js";

/** Gives all of these bytes, or throws. */
export type ReadSync = (start: number, end: number) => Bytes;

const LEAST_READ = 16 << 10;
const MOST_READ_AHEAD = 1 << 20;
/** The first reads are of the file's two ends and its header, where any editor leaves a trace. */
const MOST_WITNESSES = 64;
const MOST_WITNESSED_BYTES = 8 << 20;

/** The movie, as the library reads it. A read of a file takes up to milliseconds, so this reads ahead. */
export class BufferedBytes implements MovieBytes {
  readonly size: number;
  readonly witnesses: Witness[] = [];
  /** Once a read has failed, all do, and no result counts. */
  failure: QteditError | undefined;
  readonly #readSync: ReadSync;
  #block: Witness = { start: 0, bytes: new Uint8Array() };
  #readAhead = LEAST_READ;
  #bytesRead = 0;

  constructor(size: number, readSync: ReadSync) {
    this.size = size;
    this.#readSync = readSync;
  }

  read(position: number, buffer: Uint8Array): boolean {
    if (this.failure) {
      return false;
    }
    try {
      const { start, bytes } = this.#blockWith(position, position + buffer.length);
      buffer.set(bytes.subarray(position - start, position - start + buffer.length));
      return true;
    } catch (error) {
      this.failure = failedRead(error);
      return false;
    }
  }

  #blockWith(start: number, end: number): Witness {
    const holdsIt = (block: Witness) => start >= block.start && end <= block.start + block.bytes.length;
    const known = holdsIt(this.#block) ? this.#block : this.witnesses.find(holdsIt);
    if (known) {
      return known;
    }
    const lastEnd = this.#block.start + this.#block.bytes.length;
    const followsOn = start >= this.#block.start && start <= lastEnd + LEAST_READ;
    this.#readAhead = followsOn ? Math.min(2 * this.#readAhead, MOST_READ_AHEAD) : LEAST_READ;
    this.#block = { start, bytes: this.#readSync(start, Math.min(Math.max(end, start + this.#readAhead), this.size)) };
    if (this.witnesses.length < MOST_WITNESSES && this.#bytesRead < MOST_WITNESSED_BYTES) {
      this.witnesses.push(this.#block);
    }
    this.#bytesRead += this.#block.bytes.length;
    return this.#block;
  }
}
