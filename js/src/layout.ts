// An edit's result, as new bytes and ranges of the movie; and its bytes, as chunks or as slices.

import type { Bytes, Source } from "./source.js";

interface Segment {
  readonly isInMovie: boolean;
  /** In the movie, or else among the new bytes. */
  readonly start: number;
  readonly size: number;
}

const CHUNK_BYTES = 4 << 20;
const CHUNK_SEGMENTS = 8192;
/** A read costs about as much as this many bytes do, so a smaller gap is read along. */
const LONGEST_GAP = 128 << 10;
/** Firefox loads all of an upload that has nine slices into memory, and Chromium spends 0.4 ms and 20 kB on each. */
const MOST_SLICES = 3;
const SHORTEST_SLICE = 64 << 10;
/** What may be read into a `File` beside its slices and the new header. */
const MOST_LOADED = 32 << 20;

function totalSize(segments: Iterable<Segment>): number {
  let total = 0;
  for (const { size } of segments) {
    total += size;
  }
  return total;
}

/** The same bytes, in groups that fit a chunk. */
function* inBatches(segments: Iterable<Segment>): Generator<Segment[]> {
  let batch: Segment[] = [];
  let room = CHUNK_BYTES;
  for (const { isInMovie, start, size } of segments) {
    for (let done = 0; done < size; ) {
      const taken = Math.min(size - done, room);
      batch.push({ isInMovie, start: start + done, size: taken });
      done += taken;
      room -= taken;
      if (room === 0 || batch.length === CHUNK_SEGMENTS) {
        yield batch;
        batch = [];
        room = CHUNK_BYTES;
      }
    }
  }
  if (batch.length > 0) {
    yield batch;
  }
}

/** A range of the movie, and its position in a chunk. */
interface Copy {
  readonly start: number;
  readonly end: number;
  readonly to: number;
}

/** One read of the movie, and what is taken from it. */
interface Read {
  readonly start: number;
  end: number;
  readonly copies: Copy[];
}

function readsFor(copies: Copy[]): Read[] {
  const reads: Read[] = [];
  for (const copy of copies.sort((one, other) => one.start - other.start)) {
    const last = reads.at(-1);
    if (last && copy.start - last.end <= LONGEST_GAP && copy.end - last.start <= 2 * CHUNK_BYTES) {
      last.end = Math.max(last.end, copy.end);
      last.copies.push(copy);
    } else {
      reads.push({ start: copy.start, end: copy.end, copies: [copy] });
    }
  }
  return reads;
}

export class Layout {
  readonly size: number;
  readonly #source: Source;
  /** Three numbers for each segment, as `wasm/segments.rs` writes them. A rebuilt hour has half a million. */
  readonly #table: Float64Array;
  readonly #newBytes: Bytes;

  constructor(source: Source, table: Float64Array, newBytes: Bytes) {
    this.#source = source;
    this.#table = table;
    this.#newBytes = newBytes;
    this.size = table.reduce((total, value, index) => (index % 3 === 2 ? total + value : total), 0);
  }

  get #count(): number {
    return this.#table.length / 3;
  }

  #segment(index: number): Segment {
    const field = (column: number) => this.#table[3 * index + column] ?? 0;
    return { isInMovie: field(0) === 1, start: field(1), size: field(2) };
  }

  *#segments(from = 0, to = this.#count): Generator<Segment> {
    for (let index = from; index < to; index++) {
      yield this.#segment(index);
    }
  }

  async #fill(chunk: Bytes, batch: readonly Segment[]): Promise<void> {
    const copies: Copy[] = [];
    let to = 0;
    for (const { isInMovie, start, size } of batch) {
      if (isInMovie) {
        copies.push({ start, end: start + size, to });
      } else {
        chunk.set(this.#newBytes.subarray(start, start + size), to);
      }
      to += size;
    }
    for (const read of readsFor(copies)) {
      const bytes = await this.#source.read(read.start, read.end);
      for (const { start, end, to } of read.copies) {
        chunk.set(bytes.subarray(start - read.start, end - read.start), to);
      }
    }
  }

  async *chunks(): AsyncGenerator<Bytes> {
    for (const batch of inBatches(this.#segments())) {
      const chunk = new Uint8Array(totalSize(batch));
      await this.#fill(chunk, batch);
      yield chunk;
    }
  }

  async #load(from: number, to: number): Promise<Bytes> {
    const bytes = new Uint8Array(totalSize(this.#segments(from, to)));
    let done = 0;
    for (const batch of inBatches(this.#segments(from, to))) {
      await this.#fill(bytes.subarray(done), batch);
      done += totalSize(batch);
    }
    return bytes;
  }

  /** The indexes of the longest ranges, in order. */
  #worthSlicing(): number[] {
    const longest: { index: number; size: number }[] = [];
    for (let index = 0; index < this.#count; index++) {
      const { isInMovie, size } = this.#segment(index);
      if (isInMovie && size > (longest[MOST_SLICES - 1]?.size ?? SHORTEST_SLICE)) {
        longest.push({ index, size });
        longest.sort((one, other) => other.size - one.size).splice(MOST_SLICES);
      }
    }
    return longest.map(({ index }) => index).sort((one, other) => one - other);
  }

  /** A few slices, and the bytes round them. `undefined` if those bytes would be much of the media. */
  async parts(blob: Blob): Promise<BlobPart[] | undefined> {
    const sliced = this.#worthSlicing();
    const loaded = this.size - totalSize(sliced.map((index) => this.#segment(index)));
    if (loaded > this.#newBytes.length + MOST_LOADED) {
      return undefined;
    }
    const parts: BlobPart[] = [];
    let next = 0;
    for (const index of sliced) {
      const { start, size } = this.#segment(index);
      parts.push(await this.#load(next, index), blob.slice(start, start + size));
      next = index + 1;
    }
    return [...parts, await this.#load(next, this.#count)];
  }
}
