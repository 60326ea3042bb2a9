// What both entries export beside the calls.

export type { Edited, EditOptions, Options } from "./api.js";
export type * from "./edits.js";
export { type ErrorKind, QteditError } from "./error.js";
export type * from "./reports.js";
export type { Content } from "./source.js";
