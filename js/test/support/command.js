// The command, which the package is held against. QTEDIT names it.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { text } from "node:stream/consumers";

export function setting(name) {
  if (!process.env[name]) {
    throw new Error(`set ${name}; docs/testing.md says to what`);
  }
  return process.env[name];
}

/** Of a stream, or any other source of chunks. */
export async function checksum(chunks) {
  const hash = createHash("sha256");
  for await (const chunk of chunks) {
    hash.update(chunk);
  }
  return hash.digest("hex");
}

async function run(words, read) {
  const command = spawn(setting("QTEDIT"), words, { stdio: ["ignore", "pipe", "ignore"] });
  const [output, [status]] = await Promise.all([read(command.stdout), once(command, "close")]);
  return { output, status };
}

export async function commandsReport(...words) {
  return JSON.parse((await run([...words, "--json"], text)).output);
}

/** Of the movie that an edit writes, and its exit status. */
export async function commandsChecksum(...words) {
  const { output, status } = await run([...words, "-o", "-"], checksum);
  return { checksum: output, status };
}
