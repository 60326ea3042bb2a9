import { changed, failedRead, invalid } from "./error.js";

export type Bytes = Uint8Array<ArrayBuffer>;

/** A `File` or any other `Blob`, or bytes. */
export type Content = Blob | ArrayBuffer | ArrayBufferView;

/** A movie that can be read in parts. */
export interface Source {
  /** Empty if unknown, as is `type`. */
  readonly name: string;
  readonly type: string;
  readonly size: number;
  readonly lastModified: number | undefined;
  /** Present if a result may be made of slices of it. */
  readonly blob: Blob | undefined;
  /** Why a movie that seems to be cut off may be whole. */
  readonly doubtOfSize?: string | undefined;
  /** Gives all of these bytes, or throws a `QteditError`. */
  read(start: number, end: number): Promise<Bytes>;
}

/** Bytes as they were read, by which a change is noticed where the system does not report one. */
export interface Witness {
  readonly start: number;
  readonly bytes: Bytes;
}

/** By the tag and not by `instanceof`, as the value may come from another frame. */
function isA(value: unknown, tag: string): boolean {
  return Object.prototype.toString.call(value) === `[object ${tag}]`;
}

export function isContent(value: unknown): value is Content {
  return ArrayBuffer.isView(value) || ["Blob", "File", "ArrayBuffer"].some((tag) => isA(value, tag));
}

/** Bytes are copied, so that the caller may go on using them. */
function blobOf(content: Content): Blob {
  return isA(content, "Blob") || isA(content, "File") ? (content as Blob) : new Blob([content as BlobPart]);
}

/** A file that has become shorter gives fewer bytes. */
export function requireWhole(buffer: ArrayBuffer, size: number): Bytes {
  if (buffer.byteLength !== size) {
    throw changed();
  }
  return new Uint8Array(buffer);
}

export function sourceOf(movie: unknown): Source & { readonly blob: Blob } {
  if (!isContent(movie)) {
    throw invalid(`the movie should be a File, a Blob or bytes, not ${movie === null ? "null" : typeof movie}`);
  }
  const blob: Blob & Partial<Pick<File, "name" | "lastModified">> = blobOf(movie);
  const read = async (start: number, end: number) => {
    try {
      return requireWhole(await blob.slice(start, end).arrayBuffer(), end - start);
    } catch (error) {
      throw failedRead(error);
    }
  };
  return { name: blob.name ?? "", type: blob.type, size: blob.size, lastModified: blob.lastModified, blob, read };
}

function haveSameItems(one: ArrayLike<number>, other: ArrayLike<number>): boolean {
  let index = 0;
  while (index < one.length && one[index] === other[index]) {
    index++;
  }
  return index === one.length;
}

/** Both are whole buffers of one size. This runs on the page's thread, so it takes four bytes at a time. */
function areEqual(one: Bytes, other: Bytes): boolean {
  const words = (bytes: Bytes) => new Int32Array(bytes.buffer, 0, bytes.length >> 2);
  return haveSameItems(words(one), words(other)) && haveSameItems(one.subarray(-3), other.subarray(-3));
}

export async function requireUnchanged(source: Source, witnesses: readonly Witness[]): Promise<void> {
  const requireSame = async ({ start, bytes }: Witness) => {
    if (!areEqual(bytes, await source.read(start, start + bytes.length))) {
      throw changed();
    }
  };
  await Promise.all(witnesses.map(requireSame));
}
