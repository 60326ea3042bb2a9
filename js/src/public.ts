// What both entries export beside the calls.

export type { EditOptions, Options } from "./calls.js";
export type { Edited } from "./edited.js";
export type * from "./edits.js";
export { type ErrorKind, QteditError } from "./error.js";
export type * from "./reports.js";
export type { Content } from "./source.js";
