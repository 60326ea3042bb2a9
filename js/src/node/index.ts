// The package in Node.

import { readFile } from "node:fs/promises";
import { MessageChannel, Worker } from "node:worker_threads";
import { callsOn } from "../calls.js";
import type { QteditError } from "../error.js";
import type { Job, Reply } from "../host.js";
import type { Content, Source } from "../source.js";
import { open } from "./sources.js";
import type { ReadReply, WorkerData } from "./worker.js";

export * from "../public.js";

/** Node cannot read a Blob without its event loop, so the worker sleeps while this thread reads for it. */
function start(source: Source): Job {
  const { port1: reads, port2: workersEnd } = new MessageChannel();
  const isRead = new Int32Array(new SharedArrayBuffer(4));
  reads.on("message", async ([from, to]: [number, number]) => {
    try {
      const bytes = await source.read(from, to);
      reads.postMessage({ bytes } satisfies ReadReply, [bytes.buffer]);
    } catch (error) {
      const { kind, message } = error as QteditError;
      reads.postMessage({ failure: { kind, message } } satisfies ReadReply);
    }
    Atomics.store(isRead, 0, 1);
    Atomics.notify(isRead, 0);
  });
  const workerData: WorkerData = { reads: workersEnd, isRead };
  // The program's own flags, such as --input-type, are not for this script.
  const options = { workerData, transferList: [workersEnd], execArgv: [] };
  const worker = new Worker(new URL("./worker.js", import.meta.url), options);
  const reply = new Promise<Reply>((resolve, reject) => worker.on("message", resolve).on("error", reject));
  const end = () => {
    reads.close();
    void worker.terminate();
  };
  return { ask: (request) => worker.postMessage(request), reply, end };
}

const loadWasm = () => readFile(new URL("../wasm/qtedit_bg.wasm", import.meta.url));

export const { edit, info, check } = callsOn<Content | string | URL>({ open, loadWasm, start });
