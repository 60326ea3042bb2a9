import type { Edits } from "./edits.js";
import type { Check, EditReport, Info } from "./reports.js";

export interface Options {
  /** Ends the call at once, and any stream of its result, as `cancelled`. */
  readonly signal?: AbortSignal | undefined;
}

export interface EditOptions extends Options {
  /** Gives the result even if a strip may have left something. That is then among its findings, as `remains`. */
  readonly allowRemains?: boolean | undefined;
}

export interface Calls<Input> {
  /**
   * Makes the edits, in the order written, without reading the picture and sound. The original is never changed.
   * Rejects as `metadata_remains` if a strip may have left some of what it was to remove.
   */
  readonly edit: (movie: Input, edits: Edits, options?: EditOptions) => Promise<Edited>;
  /** The movie's kind, length, tags and tracks. */
  readonly info: (movie: Input, options?: Options) => Promise<Info>;
  /** What is wrong with the movie, and whether it plays, and starts at once, in browsers. */
  readonly check: (movie: Input, options?: Options) => Promise<Check>;
}

/** The edited movie. It refers to the original for its picture and sound, so that has to stay as it is. */
export interface Edited extends EditReport {
  /** A media type, such as `video/mp4`. */
  readonly type: string;
  /** In bytes. */
  readonly size: number;
  /** False if the media was rebuilt from too many pieces, or the movie was given by its path. */
  readonly hasFile: boolean;
  /** The new header and slices of the original. Throws unless `hasFile`, so that nothing is sent in its place. */
  readonly file: File;
  /** `file`, once it is verified. Without one, a copy: browsers keep that on the disk, and Node in memory. */
  toFile(): Promise<File>;
  /**
   * The same bytes, read as they are asked for. If the original changes, it fails before its last chunk.
   * So never write it over the original, which would lose both.
   */
  stream(): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Rejects if the original has changed. Firefox does not look for that while it reads `file`. */
  verify(): Promise<void>;
}
