import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { type Failure, QteditError } from "../error.js";
import type { Request } from "../host.js";
import type { Bytes } from "../source.js";
import { work } from "../work.js";

export interface WorkerData {
  /** Takes the start and the end of a range, and answers with a `ReadReply`. */
  readonly reads: MessagePort;
  /** Becomes 1 once that answer is there. */
  readonly isRead: Int32Array;
}

export type ReadReply = { readonly bytes: Bytes } | { readonly failure: Failure };

const { reads, isRead }: WorkerData = workerData;

function read(start: number, end: number): Bytes {
  Atomics.store(isRead, 0, 0);
  reads.postMessage([start, end]);
  // The notice of the last answer may come late, so the flag decides.
  while (Atomics.load(isRead, 0) === 0) {
    Atomics.wait(isRead, 0, 0);
  }
  const reply: ReadReply = receiveMessageOnPort(reads)?.message;
  if ("failure" in reply) {
    throw new QteditError(reply.failure);
  }
  return reply.bytes;
}

parentPort?.once("message", (request: Request) => parentPort?.postMessage(...work(request, read)));
