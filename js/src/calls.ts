import { untilAborted } from "./cancel.js";
import { type Edited, editedFrom } from "./edited.js";
import type { Edits } from "./edits.js";
import { QteditError } from "./error.js";
import type { Host } from "./host.js";
import { toPlain } from "./plain.js";
import type { Check, EditReport, Info } from "./reports.js";
import type { Source } from "./source.js";
import { Workers } from "./workers.js";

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

function requireNothingRemains({ notices, findings }: EditReport): void {
  const remains = notices.filter((notice) => notice.kind === "metadata_remains");
  if (remains.length > 0) {
    const message = remains.map((notice) => notice.message).join("\n");
    throw new QteditError({ kind: "metadata_remains", message, findings });
  }
}

function requireTrueSize({ doubtOfSize }: Source, { notices }: EditReport): void {
  if (doubtOfSize && notices.some((notice) => notice.kind === "cut_off")) {
    throw new QteditError({ kind: "unsupported", message: `the movie seems to be cut off, but ${doubtOfSize}` });
  }
}

export function callsOn<Input>(host: Host<Input>): Calls<Input> {
  const workers = new Workers(host);

  function report<Report>(call: "info" | "check", movie: Input, options?: Options): Promise<Report> {
    return untilAborted(options?.signal, async () => {
      const answer = await workers.ask(call, await host.open(movie), null, options?.signal);
      return JSON.parse(answer.report);
    });
  }

  function edit(movie: Input, edits: Edits, options?: EditOptions): Promise<Edited> {
    return untilAborted(options?.signal, async () => {
      const [source, plainEdits] = await Promise.all([host.open(movie), toPlain(edits)]);
      const answer = await workers.ask("edit", source, plainEdits, options?.signal);
      const editReport = JSON.parse(answer.report);
      requireTrueSize(source, editReport);
      if (options?.allowRemains !== true) {
        requireNothingRemains(editReport);
      }
      return editedFrom(source, answer, editReport, options?.signal);
    });
  }

  return {
    edit,
    info: (movie, options) => report("info", movie, options),
    check: (movie, options) => report("check", movie, options),
  };
}
