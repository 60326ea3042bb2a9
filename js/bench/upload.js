// `npm run bench -- MOVIE` strips and fast-starts a movie in each browser, beside mediabunny, and uploads the result.
// docs/performance.md has the method and the results. It reads memory from Linux's /proc.

import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSER_NAMES, launch, pick, serve } from "../test/support/browsers.js";
import { commandsChecksum } from "../test/support/command.js";
import { PACKAGE } from "../test/support/movies.js";

const ROUNDS = 3;
const MOST_RATIO = 0.05;
const MOST_GROWTH_MB = 100;

/** In MB, of a process and all below it. Mapped files do not count, as the page cache holds those. */
function memoryOf(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const own = [...status.matchAll(/^Rss(?:Anon|Shmem):\s*(\d+)/gm)].reduce((sum, [, kB]) => sum + kB * 1024, 0) / 1e6;
    const lists = readdirSync(`/proc/${pid}/task`).map((task) => readFileSync(`/proc/${pid}/task/${task}/children`));
    const children = lists.join(" ").split(" ").filter(Boolean);
    return children.reduce((sum, child) => sum + memoryOf(child), own);
  } catch {
    // It has just ended.
    return 0;
  }
}

/** Runs in the page, from before the package is loaded. */
async function withQtedit() {
  let [lastTick, longestPause] = [performance.now(), 0];
  const ticks = setInterval(() => {
    longestPause = Math.max(longestPause, performance.now() - lastTick);
    lastTick = performance.now();
  }, 4);
  const start = performance.now();
  const { edit } = await import("/dist/index.js");
  const { file } = await edit(document.querySelector("input").files[0], { strip: "location", faststart: true });
  const milliseconds = performance.now() - start;
  clearInterval(ticks);
  const checksum = await (await fetch("/upload", { method: "PUT", body: file })).text();
  return { milliseconds, longestPause, checksum };
}

/** As far as bytes that could be uploaded. */
async function withMediabunny() {
  const start = performance.now();
  const bunny = await import("/node_modules/mediabunny/dist/bundles/mediabunny.min.mjs");
  const source = new bunny.BlobSource(document.querySelector("input").files[0]);
  const input = new bunny.Input({ source, formats: [bunny.MP4, bunny.QTFF] });
  const format = new bunny.Mp4OutputFormat({ fastStart: "in-memory" });
  const output = new bunny.Output({ format, target: new bunny.BufferTarget() });
  const conversion = await bunny.Conversion.init({ input, output, tags: {} });
  if (conversion.discardedTracks.length > 0) {
    throw new Error("mediabunny leaves out a track");
  }
  await conversion.execute();
  return { milliseconds: performance.now() - start };
}

/** In a browser that has just started. */
async function measure(name, url, movie, job) {
  const browser = await launch(name);
  try {
    const page = await browser.newPage();
    await page.goto(`${url}/picker`);
    await pick(page, movie);
    await sleep(5000);
    const { pid } = browser.process();
    const before = memoryOf(pid);
    let peak = before;
    const watch = setInterval(() => {
      peak = Math.max(peak, memoryOf(pid));
    }, 50);
    const result = await page.evaluate(job).finally(() => clearInterval(watch));
    return { ...result, growth: peak - before };
  } finally {
    await browser.close();
  }
}

const median = (runs) => runs.map((run) => run.milliseconds).sort((one, other) => one - other)[runs.length >> 1];
const most = (runs, field) => Math.round(Math.max(...runs.map((run) => run[field])));
const against = (value, limit) => `${value}${value > limit ? " MISSED" : ""}`;

const movie = resolve(process.env.INIT_CWD ?? ".", process.argv[2]);
const { url } = await serve(PACKAGE);
const expected = await commandsChecksum("strip", movie, "--location", "--faststart");
console.log(
  "| Browser | qtedit | Growth | Longest pause | mediabunny | Growth | Ratio |\n|---|--:|--:|--:|--:|--:|--:|",
);
for (const name of BROWSER_NAMES) {
  const [ours, theirs] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await measure(name, url, movie, withQtedit));
    theirs.push(await measure(name, url, movie, withMediabunny));
  }
  if (ours.some((run) => run.checksum !== expected.checksum)) {
    throw new Error(`what ${name} uploaded is not what the command writes`);
  }
  const cells = [
    name,
    `${Math.round(median(ours))} ms`,
    `${against(most(ours, "growth"), MOST_GROWTH_MB)} MB`,
    `${most(ours, "longestPause")} ms`,
    `${Math.round(median(theirs))} ms`,
    `${most(theirs, "growth")} MB`,
    against(Number((median(ours) / median(theirs)).toFixed(3)), MOST_RATIO),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
