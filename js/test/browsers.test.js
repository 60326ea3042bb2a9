// Files from the disk, edited in a page and uploaded.

import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { BROWSER_NAMES, launch, pick, serve } from "./support/browsers.js";
import { commandsChecksum } from "./support/command.js";
import * as movies from "./support/movies.js";

const folder = movies.newFolder();
const server = await serve(movies.PACKAGE);
const CLEAN = { strip: "location", faststart: true };
const cleaned = async (path) => (await commandsChecksum("strip", path, "--location", "--faststart")).checksum;

const large = movies.sparseMovie(join(folder, "large.mov"), movies.FRAMES_PAST_4_GIB);
const largeChecksum = cleaned(large);
const interleaved = movies.interleavedMovie(join(folder, "interleaved.mov"));

/** Runs in the page. */
async function setUp(url) {
  window.qtedit = await import(url);
  window.picked = () => document.querySelector("input").files[0];
  window.upload = async (body) => (await fetch("/upload", { method: "PUT", body })).text();
  window.kindOf = (promise) => promise.then(() => "no error").catch((error) => error.kind);
}

for (const name of BROWSER_NAMES) {
  describe(`in ${name}`, () => {
    let browser;
    let page;

    async function visit(url = "/dist/index.js") {
      await page.goto(`${server.url}/picker`);
      await page.evaluate(setUp, url);
    }

    async function upload(path, edits) {
      await pick(page, path);
      return page.evaluate(async (edits) => {
        const edited = await qtedit.edit(picked(), edits, { allowRemains: true });
        return upload(await edited.toFile());
      }, edits);
    }

    before(async () => {
      browser = await launch(name);
      page = await browser.newPage();
      await visit();
    });
    after(() => browser.close());

    test("the corpus arrives as the command would write it", async () => {
      let uploaded = 0;
      for (const path of movies.corpus()) {
        const expected = await commandsChecksum("strip", path, "--location", "--faststart");
        if (expected.status === 1) {
          await assert.rejects(upload(path, CLEAN), path);
        } else {
          assert.equal(await upload(path, CLEAN), expected.checksum, path);
          uploaded++;
        }
      }
      assert.ok(uploaded >= 170, `only ${uploaded} were uploaded`);
    });

    test("so does a file of over 4 GiB", async () => {
      assert.equal(await upload(large, CLEAN), await largeChecksum);
    });

    test("so does a stream", async () => {
      const expected = await commandsChecksum("remux", interleaved, "--no-audio");
      assert.equal(await upload(interleaved, { remux: { no_audio: true } }), expected.checksum);
    });

    test("Japanese in a Macintosh encoding is read", async () => {
      await pick(
        page,
        movies.corpus().find((path) => path.endsWith("mac-text.mov")),
      );
      const { findings } = await page.evaluate(async () => ({ ...(await qtedit.edit(picked(), { strip: true })) }));
      assert.ok(findings.some(({ values }) => values.includes("喫茶店")));
    });

    test("the result plays", async () => {
      await pick(page, movies.fixture("clip.mov"));
      const width = await page.evaluate(async () => {
        const { file } = await qtedit.edit(picked(), { strip: true, web: true });
        const video = Object.assign(document.createElement("video"), { muted: true, src: URL.createObjectURL(file) });
        await video.play();
        await new Promise((resolve, reject) => Object.assign(video, { onended: resolve, onerror: reject }));
        return video.videoWidth;
      });
      assert.ok(width > 0);
    });

    test("a file that changes or goes is an error", async () => {
      const path = movies.sparseMovie(join(folder, `changing-${name}.mov`), 3);
      await pick(page, path);
      await page.evaluate(async (edits) => {
        window.edited = await qtedit.edit(picked(), edits);
      }, CLEAN);
      movies.changeHeader(path);
      assert.equal(await page.evaluate(() => kindOf(edited.verify())), "changed");
      assert.equal(await page.evaluate(() => kindOf(edited.stream().pipeTo(new WritableStream()))), "changed");
      rmSync(path);
      assert.match(await page.evaluate(() => kindOf(qtedit.info(picked()))), /^(io|changed)$/);
    });

    test("a copy that fails keeps its error's kind", async () => {
      await pick(page, interleaved);
      const kind = await page.evaluate(async () => {
        const controller = new AbortController();
        const edited = await qtedit.edit(picked(), { remux: { no_audio: true } }, { signal: controller.signal });
        controller.abort();
        return kindOf(edited.toFile());
      });
      assert.equal(kind, "cancelled");
    });

    test("a signal ends a call, and the next one works", async () => {
      await pick(page, interleaved);
      const kinds = await page.evaluate(async () => [
        await kindOf(qtedit.edit(picked(), { remux: true }, { signal: AbortSignal.timeout(1) })),
        await kindOf(qtedit.info(picked())),
      ]);
      assert.deepEqual(kinds, ["cancelled", "no error"]);
    });

    test("the package may be on another origin", async () => {
      await visit(`${(await serve(movies.PACKAGE)).url}/dist/index.js`);
      assert.equal(await upload(movies.fixture("clip.mov"), CLEAN), await cleaned(movies.fixture("clip.mov")));
    });
  });
}
