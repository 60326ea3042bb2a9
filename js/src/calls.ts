import type { Calls, Edited, EditOptions, Options } from "./api.js";
import { untilAborted } from "./cancel.js";
import { editedFrom } from "./edited.js";
import type { Edits } from "./edits.js";
import { QteditError } from "./error.js";
import type { Host } from "./host.js";
import { toPlain } from "./plain.js";
import type { EditReport } from "./reports.js";
import type { Source } from "./source.js";
import { Workers } from "./workers.js";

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
