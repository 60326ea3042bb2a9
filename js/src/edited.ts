import { requireNotAborted } from "./cancel.js";
import { QteditError } from "./error.js";
import type { Answer } from "./host.js";
import { Layout } from "./layout.js";
import type { EditReport } from "./reports.js";
import { type Bytes, requireUnchanged, type Source } from "./source.js";

/** The edited movie. It refers to the original for its picture and sound, so that has to stay as it is. */
export interface Edited extends EditReport {
  /** A media type, such as `video/mp4`. */
  readonly type: string;
  /** In bytes. */
  readonly size: number;
  /** False if the media was rebuilt from too many pieces, or the movie was given by its path. Use `stream()` then. */
  readonly hasFile: boolean;
  /** The new header and slices of the original. Throws unless `hasFile`, so that nothing is sent in its place. */
  readonly file: File;
  /** The same bytes, read as they are asked for. If the original changes, it fails before its last chunk. */
  stream(): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Rejects as `changed` if the original has. Firefox does not look for that while it uploads `file`. */
  verify(): Promise<void>;
}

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
  return new QteditError({ kind: "unsupported", message: `${reason}; use its stream(), and see hasFile` });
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
  const file = parts && new File(parts, report.name, { type, lastModified: source.lastModified ?? Date.now() });
  const verify = () => requireUnchanged(source, answer.witnesses);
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
    stream: () => streamOf(layout, verify, signal),
    verify,
  };
  // Copying or printing the result is no use of its file.
  return Object.defineProperty(edited, "file", { enumerable: edited.hasFile });
}
