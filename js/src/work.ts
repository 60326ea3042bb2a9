// What a worker does, in a browser and in Node.

import { BufferedBytes, type ReadSync } from "./buffered.js";
import type { Reply, Request } from "./host.js";
import { toJson } from "./plain.js";
import type { Bytes } from "./source.js";
import { check, edit, info, initSync } from "./wasm/qtedit.js";

function run({ module, call, name, edits }: Request, movie: BufferedBytes): Reply {
  try {
    initSync({ module });
    const answer = call === "edit" ? edit(movie, name, toJson(edits)) : { info, check }[call](movie);
    if (answer.failed) {
      return { failure: JSON.parse(answer.report) };
    }
    const [table, newBytes] = [answer.table as Float64Array<ArrayBuffer>, answer.new_bytes as Bytes];
    return { report: answer.report, table, newBytes, witnesses: movie.witnesses };
  } catch (trap) {
    return { failure: { kind: "internal", message: `qtedit ran out of memory, or has a bug: ${trap}` } };
  }
}

/** Gives the reply, and the buffers in it, which are to be moved and not copied. */
export function work(request: Request, readSync: ReadSync): [Reply, ArrayBuffer[]] {
  const movie = new BufferedBytes(request.size, readSync);
  const reply = run(request, movie);
  if (movie.failure) {
    return [{ failure: { kind: movie.failure.kind, message: movie.failure.message } }, []];
  }
  if ("failure" in reply) {
    return [reply, []];
  }
  return [
    reply,
    [reply.table, reply.newBytes, ...reply.witnesses.map(({ bytes }) => bytes)].map(({ buffer }) => buffer),
  ];
}
