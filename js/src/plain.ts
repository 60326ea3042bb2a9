// Edits as values that mean the same in JSON. It would turn `NaN` into `null`, which removes a tag, and a `Map` into `{}`.

import { invalid, QteditError } from "./error.js";
import { isContent, sourceOf } from "./source.js";

const MOST_CONTENT = 64 << 20;
const MOST_DEPTH = 32;

function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) {
    return false;
  }
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

async function plainValue(value: unknown, path: readonly string[]): Promise<unknown> {
  const name = path.join(".");
  if (path.length > MOST_DEPTH) {
    throw invalid(`the edits are nested more than ${MOST_DEPTH} deep`);
  }
  if (typeof value === "string" && /\p{Surrogate}/u.test(value)) {
    throw invalid(`${name} has half of a character, as when an emoji is cut in two`);
  }
  if (value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) {
    return value;
  }
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    return value.toISOString().replace(/\.\d+Z$/, "Z");
  }
  if (isContent(value)) {
    const content = sourceOf(value);
    if (content.size > MOST_CONTENT) {
      const message = `${name} is larger than the ${MOST_CONTENT >> 20} MiB that a picture or a list may be`;
      throw new QteditError({ kind: "limit_exceeded", message });
    }
    return content.read(0, content.size);
  }
  if (Array.isArray(value)) {
    return Promise.all(Array.from(value, (item, index) => plainValue(item, [...path, String(index)])));
  }
  if (isPlainObject(value)) {
    const given = Object.entries(value).filter(([, field]) => field !== undefined);
    const plainField = async ([key, field]: [string, unknown]) => [key, await plainValue(field, [...path, key])];
    return Object.fromEntries(await Promise.all(given.map(plainField)));
  }
  throw invalid(`${name} cannot be ${String(value)}`);
}

/** JSON's values, with bytes for each picture or list. */
export async function toPlain(edits: unknown): Promise<unknown> {
  if (!isPlainObject(edits)) {
    throw invalid("the edits should be an object, such as { faststart: true }");
  }
  if ("signal" in edits || "allowRemains" in edits) {
    throw invalid("signal and allowRemains are options, which come after the edits");
  }
  return plainValue(edits, []);
}

function toBase64(bytes: Uint8Array): string {
  const MOST_ARGUMENTS = 8192;
  let binary = "";
  for (let start = 0; start < bytes.length; start += MOST_ARGUMENTS) {
    binary += String.fromCharCode(...bytes.subarray(start, start + MOST_ARGUMENTS));
  }
  return btoa(binary);
}

/** A manifest's line. */
export function toJson(plainEdits: unknown): string {
  return JSON.stringify(plainEdits, (_, value) => (value instanceof Uint8Array ? { base64: toBase64(value) } : value));
}
