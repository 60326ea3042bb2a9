import type { Finding } from "./reports.js";

/** The kinds of the command's JSON, and two of this package. Later releases may add more. */
export type ErrorKind =
  | "io"
  | "not_a_movie"
  | "malformed"
  | "unsupported"
  | "invalid_value"
  | "not_found"
  | "limit_exceeded"
  | "changed"
  | "cancelled"
  /** A strip may have left some of what it was to remove. */
  | "metadata_remains"
  /** qtedit has a bug, or ran out of memory. */
  | "internal";

/** An error as plain data, which can pass between threads. */
export interface Failure {
  readonly kind: ErrorKind;
  readonly message: string;
  readonly atom?: string | null;
  readonly offset?: number | null;
  readonly findings?: readonly Finding[];
  readonly cause?: unknown;
}

/** Every failure of this package. Match on `kind`; the wording of messages may change. */
export class QteditError extends Error {
  readonly kind: ErrorKind;
  /** The path of the atom concerned, and where in the file it starts. */
  readonly atom: string | null;
  readonly offset: number | null;
  /** For `metadata_remains`: all that the strip found. */
  readonly findings: readonly Finding[];

  constructor(failure: Failure) {
    super(failure.message, "cause" in failure ? { cause: failure.cause } : undefined);
    // By this name, callers know the abort of any other API.
    this.name = failure.kind === "cancelled" ? "AbortError" : "QteditError";
    this.kind = failure.kind;
    this.atom = failure.atom ?? null;
    this.offset = failure.offset ?? null;
    this.findings = failure.findings ?? [];
  }
}

export function invalid(message: string): QteditError {
  return new QteditError({ kind: "invalid_value", message });
}

export function changed(): QteditError {
  const message = "the file has changed since it was chosen, or can no longer be read; choose it again";
  return new QteditError({ kind: "changed", message });
}

/** Gives a kind to whatever a read, or the loading of this package's own files, has thrown. */
export function failedRead(cause: unknown, attempt = "the file cannot be read, or is no longer there"): QteditError {
  if (cause instanceof QteditError) {
    return cause;
  }
  // The File API's error for a file that is no longer as it was.
  if (cause instanceof Error && cause.name === "NotReadableError") {
    return changed();
  }
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new QteditError({ kind: "io", message: `${attempt}: ${reason}`, cause });
}
