import type { Edited } from "./api.js";
import { requireNotAborted } from "./cancel.js";
import { failedRead, QteditError } from "./error.js";
import type { Answer } from "./host.js";
import { Layout } from "./layout.js";
import type { EditReport } from "./reports.js";
import { type Bytes, requireUnchanged, type Source } from "./source.js";

const TYPES: ReadonlyMap<string, string> = new Map([
  ["mov", "video/quicktime"],
  ["mp4", "video/mp4"],
  ["m4v", "video/mp4"],
  ["m4a", "audio/mp4"],
  ["m4b", "audio/mp4"],
  ["3gp", "video/3gpp"],
]);

function typeOf(name: string, source: Source, isConverted: boolean): string {
  const byExtension = TYPES.get(name.slice(name.lastIndexOf(".") + 1).toLowerCase());
  return isConverted || !source.type ? (byExtension ?? source.type) : source.type;
}

function noFile(source: Source): QteditError {
  const reason = source.blob ? "the result has too many pieces to be a File" : "a movie given by its path has no File";
  return new QteditError({ kind: "unsupported", message: `${reason}; use its toFile() or stream()` });
}

function streamOf(layout: Layout, verify: () => Promise<void>, signal: AbortSignal | undefined): ReadableStream<Bytes> {
  const chunks = layout.chunks();
  let left = layout.size;
  const pull = async (controller: ReadableStreamDefaultController<Bytes>) => {
    requireNotAborted(signal);
    const chunk = await chunks.next();
    if (chunk.done) {
      return controller.close();
    }
    left -= chunk.value.length;
    // A server that knows the size takes the last byte for the end of a whole file.
    if (left === 0) {
      await verify();
    }
    controller.enqueue(chunk.value);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** `Response` would put an error of its own in place of the stream's. */
async function spooled(stream: ReadableStream<Bytes>): Promise<Blob> {
  const { readable, writable } = new TransformStream<Bytes, Bytes>();
  const [read, written] = await Promise.allSettled([stream.pipeTo(writable), new Response(readable).blob()]);
  if (read.status === "rejected" && read.reason instanceof QteditError) {
    throw read.reason;
  }
  if (written.status === "rejected") {
    throw failedRead(written.reason, "there is no room for the copy");
  }
  return written.value;
}

export async function editedFrom(
  source: Source,
  answer: Answer,
  report: EditReport & { readonly is_converted: boolean },
  signal: AbortSignal | undefined,
): Promise<Edited> {
  const { is_converted: isConverted, ...told } = report;
  const layout = new Layout(source, answer.table, answer.newBytes);
  const type = typeOf(report.name, source, isConverted);
  const parts = source.blob && (await layout.parts(source.blob));
  const fileOf = (parts: BlobPart[]) =>
    new File(parts, report.name, { type, lastModified: source.lastModified ?? Date.now() });
  const file = parts && fileOf(parts);
  const verify = () => requireUnchanged(source, answer.witnesses);
  const stream = () => streamOf(layout, verify, signal);
  await verify();

  const edited: Edited = {
    ...told,
    type,
    size: layout.size,
    hasFile: file !== undefined,
    get file(): File {
      if (!file) {
        throw noFile(source);
      }
      return file;
    },
    async toFile() {
      await verify();
      return file ?? fileOf([await spooled(stream())]);
    },
    stream,
    verify,
  };
  // Copying or printing the result is no use of its file.
  return Object.defineProperty(edited, "file", { enumerable: edited.hasFile });
}
