import type { Failure } from "./error.js";
import type { Bytes, Source, Witness } from "./source.js";

/** What a worker is asked. Each answers once, and is then ended, which frees its memory. */
export interface Request {
  readonly module: WebAssembly.Module;
  readonly call: "info" | "check" | "edit";
  readonly name: string;
  readonly size: number;
  /** JSON's values, and bytes. */
  readonly edits: unknown;
}

export interface Answer {
  /** JSON. */
  readonly report: string;
  /** An edit's result, as `layout.ts` reads it. */
  readonly table: Float64Array<ArrayBuffer>;
  readonly newBytes: Bytes;
  readonly witnesses: readonly Witness[];
}

export type Reply = Answer | { readonly failure: Failure };

/** A worker that reads one movie. */
export interface Job {
  ask(request: Request): void;
  readonly reply: Promise<Reply>;
  end(): void;
}

/** All that differs between a browser and Node. */
export interface Host<Input> {
  open(movie: Input): Promise<Source>;
  loadWasm(): Promise<BufferSource>;
  start(source: Source): Job;
}
