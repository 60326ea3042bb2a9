// A browser's worker. Only there can a file be read without returning to the event loop.

import type { Request } from "./host.js";
import { requireWhole } from "./source.js";
import { work } from "./work.js";

declare class FileReaderSync {
  readAsArrayBuffer(blob: Blob): ArrayBuffer;
}

self.onmessage = ({ data: { request, blob } }: MessageEvent<{ request: Request; blob: Blob }>) => {
  const reader = new FileReaderSync();
  const read = (start: number, end: number) =>
    requireWhole(reader.readAsArrayBuffer(blob.slice(start, end)), end - start);
  const [reply, transfer] = work(request, read);
  self.postMessage(reply, { transfer });
};
