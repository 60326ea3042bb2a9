// The package as it is packed, and installed somewhere else.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import * as vite from "vite";
import { launch, pick, serve } from "./support/browsers.js";
import { commandsReport } from "./support/command.js";
import { fixture, newFolder, PACKAGE } from "./support/movies.js";

const project = newFolder();
const run = (program, ...words) => String(execFileSync(program, words, { cwd: project })).trim();
const write = (name, text) => writeFileSync(join(project, name), text);

write("package.json", '{ "type": "module" }');
run("npm", "install", "--offline", "--no-audit", `./${run("npm", "pack", "--silent", PACKAGE)}`);
const { size } = await commandsReport("faststart", fixture("clip.mov"), "--dry-run");

const SCRIPT = `<input type="file"><script type="module">
  import { edit } from "qtedit";
  document.querySelector("input").onchange = async ({ target }) => {
    window.outcome = await edit(target.files[0], { faststart: true }).then(({ file }) => file.size, String);
  };
</script>`;
write("index.html", `<!doctype html>${SCRIPT}`);

const browser = await launch("chrome");
after(() => browser.close());

async function outcomeAt(url) {
  const page = await browser.newPage();
  await page.goto(url);
  await pick(page, fixture("clip.mov"));
  return (await page.waitForFunction(() => window.outcome)).jsonValue();
}

test("it works in Node, which then exits", () => {
  const script = 'import { edit } from "qtedit"; console.log((await edit(process.argv[1], { faststart: true })).size);';
  assert.equal(Number(run(process.execPath, "--input-type=module", "-e", script, fixture("clip.mov"))), size);
});

test("it works in a page with no bundler", async () => {
  const imports = { qtedit: "./node_modules/qtedit/dist/index.js" };
  write("plain.html", `<!doctype html><script type="importmap">${JSON.stringify({ imports })}</script>${SCRIPT}`);
  assert.equal(await outcomeAt(`${(await serve(project)).url}/plain.html`), size);
});

test("it works in Vite's build", async () => {
  await vite.build({ root: project, logLevel: "warn" });
  assert.equal(await outcomeAt(`${(await serve(join(project, "dist"))).url}/index.html`), size);
});

test("it works in Vite's server", async (context) => {
  const server = await vite.createServer({ root: project, logLevel: "warn", server: { host: "127.0.0.1" } });
  context.after(() => server.close());
  await server.listen();
  assert.equal(await outcomeAt(server.resolvedUrls.local[0]), size);
});

test("its types take right edits, and refuse wrong ones", () => {
  write(
    "use.ts",
    `import { edit, type Edits, info, QteditError } from "qtedit";
    const edits: Edits = { strip: "location", tags: { title: "A", comment: null }, trim: { end: "1:30", snap: true } };
    const { file } = await edit(new Blob([]), edits, { signal: AbortSignal.timeout(1) });
    export const facts: [File, number | null | undefined] = [file, (await info(file)).tracks[0]?.width];
    export const isLeft = (error: unknown) => error instanceof QteditError && error.kind === "metadata_remains";
    // @ts-expect-error
    await edit(file, { fastStart: true });
    // @ts-expect-error
    await edit(file, { strip: "gps" });`,
  );
  const tsc = [
    join(PACKAGE, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--noEmit",
    "--target",
    "es2022",
    "use.ts",
  ];
  const onlyNode = ["--lib", "es2022", "--types", "node", "--typeRoots", join(PACKAGE, "node_modules/@types")];
  assert.equal(run(process.execPath, ...tsc, "--module", "nodenext", ...onlyNode), "");
  assert.equal(run(process.execPath, ...tsc, "--module", "esnext", "--moduleResolution", "bundler"), "");
});

test("a page downloads at most 1,000 KiB", (context) => {
  const dist = join(project, "node_modules/qtedit/dist");
  const loaded = readdirSync(dist, { recursive: true }).filter((name) => /^(?!node).*\.(js|wasm)$/.test(name));
  const kibibytes = loaded.reduce((sum, name) => sum + gzipSync(readFileSync(join(dist, name))).length, 0) / 1024;
  context.diagnostic(`${Math.ceil(kibibytes)} KiB`);
  assert.ok(loaded.some((name) => name.endsWith(".wasm")) && kibibytes <= 1000, `${kibibytes} KiB`);
});
