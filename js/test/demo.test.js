import assert from "node:assert/strict";
import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { BROWSER_NAMES, launch, pick, serve } from "./support/browsers.js";
import { checksum, commandsChecksum, commandsReport } from "./support/command.js";
import * as movies from "./support/movies.js";

const folder = movies.newFolder();
const MARKUP = "<img src=x onerror=alert(1)>";
const tagged = join(folder, "<b>clip.mov");
const tags = ["-t", `title=${MARKUP}`, "-t", "location=48.8584,2.2945"];
assert.ok((await commandsReport("set", movies.fixture("clip.mov"), ...tags, "-o", tagged)).ok);

/** The checksum of the one copy in the folder, once the browser has finished it. */
async function downloaded(downloads) {
  for (let tries = 0; tries < 600; tries++) {
    const names = readdirSync(downloads);
    if (names.length === 1 && names[0].endsWith("-copy.mov") && statSync(join(downloads, names[0])).size > 0) {
      return checksum(createReadStream(join(downloads, names[0])));
    }
    await sleep(100);
  }
  throw new Error(`no copy among ${readdirSync(downloads)}`);
}

for (const name of BROWSER_NAMES) {
  describe(`the demo in ${name}`, () => {
    const downloads = movies.newFolder();
    let browser;
    let page;
    let server;

    const textOf = (selector) => page.$eval(selector, (element) => element.textContent);
    const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.tagName);

    async function open(path) {
      await page.goto(`${server.url}/demo/index.html`);
      await pick(page, path);
      await page.waitForSelector("#movie:not([hidden]), #opening .alarm");
    }

    async function press(...keys) {
      for (const key of keys) {
        await page.keyboard.press(key);
      }
    }

    before(async () => {
      server = await serve(movies.PACKAGE);
      browser = await launch(name, downloads);
      page = await browser.newPage();
    });
    after(() => browser.close());

    test("says what a movie is and reveals, and shows its text as text", async () => {
      await open(tagged);
      assert.ok((await textOf("#facts")).includes(MARKUP));
      assert.match(await textOf("#facts"), /<b>clip\.mov.*QuickTime movie/s);
      assert.match(await textOf("#reveals"), /Position.*48\.8584/s);
      assert.match(await textOf("#web"), /ChromePlays, but may start late/);
      assert.equal(await page.$("main img, main b"), null);
    });

    test("makes a copy by keyboard alone, and sends nothing", async () => {
      await open(tagged);
      await page.focus("#picker");
      await press("Tab", "Tab", "Tab", "Tab", "Tab");
      assert.equal(await focused(), "make");
      await press("Enter");
      await page.waitForSelector("a[download]");
      assert.equal(await focused(), "A");
      await press("Enter");

      const expected = (await commandsChecksum("strip", tagged, "--location", "--faststart")).checksum;
      assert.equal(await downloaded(downloads), expected);
      const others = server.requests.filter((request) => !/^GET \/(demo|dist)\//.test(request));
      assert.deepEqual(others, []);
    });

    test("takes a dropped file, sets a title, and withdraws the copy when a setting changes", async () => {
      await page.goto(`${server.url}/demo/index.html`);
      await page.evaluate(
        (bytes) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([new Uint8Array(bytes)], "dropped.mov"));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        },
        Array.from(readFileSync(tagged)),
      );
      await page.waitForSelector("#movie:not([hidden])");
      await page.type("#title", "Harbour");
      await press("Enter");
      await page.waitForSelector("a[download='dropped-copy.mov']");
      assert.match(await textOf("#result"), /title: Harbour.*location: removed|location: removed.*title: Harbour/s);
      await page.type("#title", " at dawn");
      assert.equal(await page.$("a[download]"), null);
    });

    test("offers no copy where something may remain, until it is told to", async () => {
      await open(movies.doubtfulMovie(join(folder, "doubtful.mp4")));
      await page.click("#make");
      await page.waitForSelector("#result button");
      assert.equal(await page.$("a[download]"), null);
      await press("Tab", "Enter");
      await page.waitForSelector("a[download]");
      assert.match(await textOf("#result .alarm"), /position may remain in zzzz/);
    });

    test("withdraws the copy if the original has changed by the time of the download", async () => {
      const path = movies.sparseMovie(join(folder, `changing-${name}.mov`), 3);
      await open(path);
      await page.click("#make");
      await page.waitForSelector("a[download]");
      movies.changeHeader(path);
      await page.click("a[download]");
      await page.waitForSelector("#result .alarm");
      assert.match(await textOf("#result"), /^There is no copy: the file has changed/);
    });

    test("says why a file is no movie", async () => {
      await open(movies.fixture("cover.jpg"));
      assert.match(await textOf("#opening"), /cover\.jpg: .*JPEG/);
    });
  });
}
