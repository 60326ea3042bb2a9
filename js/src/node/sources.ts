import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { basename, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { changed, failedRead, invalid, QteditError } from "../error.js";
import { type Bytes, type Content, type Source, sourceOf } from "../source.js";

/** In Node 20 and 22, a slice past this comes back empty, or aborts the process. */
const LARGEST_BLOB = 2 ** 31 - 1;

function isSameVersion(one: BigIntStats, other: BigIntStats): boolean {
  return one.ino === other.ino && one.size === other.size && one.mtimeNs === other.mtimeNs;
}

/** Opens the file each time, so that a result which is never read holds no descriptor. */
async function readAt(path: string, version: BigIntStats, start: number, end: number): Promise<Bytes> {
  const file = await fs.open(path);
  try {
    const bytes = new Uint8Array(end - start);
    for (let done = 0; done < bytes.length; ) {
      const { bytesRead } = await file.read(bytes, done, bytes.length - done, start + done);
      if (bytesRead === 0) {
        throw changed();
      }
      done += bytesRead;
    }
    if (!isSameVersion(await file.stat({ bigint: true }), version)) {
      throw changed();
    }
    return bytes;
  } finally {
    await file.close();
  }
}

async function openPath(place: string | URL): Promise<Source> {
  const path = resolve(typeof place === "string" ? place : fileURLToPath(place));
  const version = await fs.stat(path, { bigint: true });
  if (!version.isFile()) {
    throw invalid(`${path} is a folder, a pipe or a device, and not a file`);
  }
  const read = (start: number, end: number) =>
    readAt(path, version, start, end).catch((error) => Promise.reject(failedRead(error)));
  const [size, lastModified] = [Number(version.size), Number(version.mtimeMs)];
  return { name: basename(path), type: "", size, lastModified, blob: undefined, read };
}

/** Those of `fs.openAsBlob` are the only ones that cannot be cloned. */
function isBackedByFile(blob: Blob): boolean {
  try {
    structuredClone(blob);
    return false;
  } catch {
    return true;
  }
}

export async function open(movie: Content | string | URL): Promise<Source> {
  if (typeof movie === "string" || movie instanceof URL) {
    return openPath(movie).catch((error) => Promise.reject(failedRead(error)));
  }
  const source = sourceOf(movie);
  if (source.size > LARGEST_BLOB) {
    const message = "Node cannot slice a Blob of 2 GiB or more; give the movie's path";
    throw new QteditError({ kind: "limit_exceeded", message });
  }
  const doubt = "fs.openAsBlob gives a wrong size past 4 GiB; give the movie's path";
  return { ...source, doubtOfSize: isBackedByFile(source.blob) ? doubt : undefined };
}
