// Builds dist/. QTEDIT_WASM_CARGO names a command to use in place of cargo for the WebAssembly target.

import { execFileSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TARGET = "wasm32-unknown-unknown";
const here = dirname(dirname(fileURLToPath(import.meta.url)));

function run(command, ...words) {
  try {
    return execFileSync(command, words, { cwd: here, stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 28 });
  } catch (error) {
    const said = words.includes(TARGET) ? `It needs the target: rustup target add ${TARGET}` : (error.stdout ?? "");
    console.error(`${command} failed (${error.code ?? `status ${error.status}`}). ${said}`);
    process.exit(1);
  }
}

/** Gives the path of the module. */
function compileRust() {
  // The messages of panics name source files, and should not name the builder's folders.
  const folders = { cargo: process.env.CARGO_HOME ?? join(homedir(), ".cargo"), qtedit: dirname(here) };
  const flags = Object.entries(folders).map(([name, folder]) => `--remap-path-prefix=${folder}=${name}`);
  const messages = run(
    process.env.QTEDIT_WASM_CARGO || "cargo",
    ...["build", "--release", "--locked", "--target", TARGET, "--message-format", "json-render-diagnostics"],
    ...["--config", `target.${TARGET}.rustflags = ${JSON.stringify(flags)}`],
  );
  const artifacts = String(messages)
    .split("\n")
    .filter((line) => line.startsWith("{"))
    .flatMap((line) => JSON.parse(line).filenames ?? []);
  return artifacts.findLast((path) => path.endsWith(".wasm"));
}

const module = compileRust();
run("cargo", "run", "--quiet", "--locked", "--package", "qtedit-bindgen", "--", module, "src/wasm");

rmSync(join(here, "dist"), { recursive: true, force: true });
run(process.execPath, "node_modules/typescript/bin/tsc");
for (const name of ["qtedit.js", "qtedit_bg.wasm"]) {
  cpSync(join(here, "src/wasm", name), join(here, "dist/wasm", name));
}
for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) {
  cpSync(join(here, "..", name), join(here, "dist", name));
}
