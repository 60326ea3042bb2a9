import { invalid, QteditError } from "./error.js";

function cancelled(signal: AbortSignal): QteditError {
  return new QteditError({ kind: "cancelled", message: "it was cancelled", cause: signal.reason });
}

export function requireNotAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) {
    throw cancelled(signal);
  }
}

/** Rejects as soon as the signal aborts, whatever `work` is waiting for. */
export async function untilAborted<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  requireNotAborted(signal);
  if (!signal) {
    return work();
  }
  if (typeof signal.addEventListener !== "function") {
    throw invalid("signal should be an AbortSignal, such as a controller's signal");
  }
  return new Promise((resolve, reject) => {
    const stop = () => reject(cancelled(signal));
    signal.addEventListener("abort", stop);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", stop));
  });
}
