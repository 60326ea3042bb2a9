// What the calls promise beside their bytes, in Node.

import assert from "node:assert/strict";
import { openAsBlob, readFileSync, truncateSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { check, edit, info, QteditError } from "qtedit";
import { checksum, commandsChecksum } from "./support/command.js";
import * as movies from "./support/movies.js";

const folder = movies.newFolder();
const clip = readFileSync(movies.fixture("clip.mov"));

/** A Blob that reports each range that is read of it. A slice that only goes into a File is not read. */
function watched(bytes, onRead) {
  const blob = new Blob([bytes]);
  blob.slice = (start, end) => {
    const slice = Blob.prototype.slice.call(blob, start, end);
    slice.arrayBuffer = async () => onRead(start, end) ?? Blob.prototype.arrayBuffer.call(slice);
    return slice;
  };
  return blob;
}

test("a movie may be a File, a Blob, bytes, a path or a file URL", async () => {
  const padded = new Uint8Array([0, ...clip, 0]);
  const path = movies.fixture("clip.mov");
  const forms = [new Blob([clip]), clip, padded.subarray(1, -1), padded.buffer.slice(1, -1), await openAsBlob(path)];
  const expected = await commandsChecksum("faststart", path);
  for (const movie of [...forms, path, new URL(`file://${path}`)]) {
    assert.equal(await checksum((await edit(movie, { faststart: true })).stream()), expected.checksum);
  }
});

test("the file keeps its name, type and date, but for a conversion", async () => {
  const original = new File([clip], "Été 1.MOV", { type: "video/quicktime", lastModified: 1e12 });
  const facts = ({ file }) => [file.name, file.type, file.lastModified];
  assert.deepEqual(facts(await edit(original, { faststart: true })), ["Été 1.MOV", "video/quicktime", 1e12]);
  assert.deepEqual(facts(await edit(original, { web: true })), ["Été 1.mp4", "video/mp4", 1e12]);
  assert.deepEqual(facts(await edit(clip, {})).slice(0, 2), ["movie.mov", "video/quicktime"]);
});

test("a strip that may have left something gives no file unless that is allowed", async () => {
  const movie = movies.fileAt(movies.doubtfulMovie(join(folder, "doubtful.mp4")));
  const remaining = ({ findings }) => findings.filter(({ fate }) => fate === "remains").map(({ place }) => place);
  const error = await edit(movie, { strip: "location" }).catch((error) => error);
  assert.ok(error instanceof QteditError);
  assert.deepEqual([error.kind, remaining(error)], ["metadata_remains", ["zzzz"]]);
  assert.match(error.message, /\{ strip: "all" \} removes it/);
  assert.deepEqual(remaining(await edit(movie, { strip: "location" }, { allowRemains: true })), ["zzzz"]);
  assert.deepEqual(remaining(await edit(movie, { strip: "all" })), []);
});

test("the media is not read", async () => {
  let bytesRead = 0;
  const movie = watched(readFileSync(movies.sparseMovie(join(folder, "unread.mov"), 25)), (start, end) => {
    bytesRead += end - start;
  });
  const { file } = await edit(movie, { strip: "location", faststart: true });
  assert.ok(file.size > 100e6 && bytesRead < 1e6, `${bytesRead} bytes were read`);
});

test("a rebuild of many pieces gives a stream, and no file to send by mistake", async () => {
  const path = movies.interleavedMovie(join(folder, "interleaved.mov"));
  const edited = await edit(movies.fileAt(path), { remux: { no_audio: true } });
  assert.equal(edited.hasFile, false);
  assert.throws(() => edited.file, { kind: "unsupported", message: /stream\(\)/ });
  assert.equal({ ...edited }.size, edited.size);
  const expected = await commandsChecksum("remux", path, "--no-audio");
  assert.equal(await checksum(edited.stream()), expected.checksum);
  assert.equal(await checksum((await edited.toFile()).stream()), expected.checksum);
});

test("any read that fails, or comes short, fails the call", async () => {
  const bytes = readFileSync(movies.corpus().find((path) => path.endsWith("gpmf-parser--max-heromode.mp4")));
  const faults = { io: () => Promise.reject(new Error("the card was pulled")), changed: () => new ArrayBuffer(0) };
  for (const call of [info, check, (movie) => edit(movie, { strip: "location" }, { allowRemains: true })]) {
    let reads = 0;
    await call(watched(bytes, () => void reads++));
    assert.ok(reads > 1);
    for (let failing = 0; failing < reads; failing++) {
      const kind = failing % 2 === 0 ? "io" : "changed";
      let number = 0;
      await assert.rejects(call(watched(bytes, () => (number++ === failing ? faults[kind]() : undefined))), { kind });
    }
  }
});

test("a file that changes fails its stream before the last chunk", async () => {
  const path = movies.sparseMovie(join(folder, "changing.mov"), 3);
  const edited = await edit(path, { faststart: true });
  const reader = edited.stream().getReader();
  await reader.read();
  movies.changeHeader(path);
  await assert.rejects(reader.read(), { kind: "changed" });
  await assert.rejects(edited.verify(), { kind: "changed" });
});

test("a Blob that Node gets wrong is refused", async () => {
  const large = movies.sparseMovie(join(folder, "large.mov"), 600);
  await assert.rejects(info(await openAsBlob(large)), { kind: "limit_exceeded", message: /path/ });

  // As the start of a longer file would look.
  const path = join(folder, "cut.mov");
  await writeFile(path, (await edit(clip, { faststart: true })).stream());
  truncateSync(path, 10_000);
  await assert.rejects(edit(await openAsBlob(path), { strip: true }), { kind: "unsupported", message: /path/ });
  assert.equal((await edit(path, { tags: { title: "Cut" } })).notices[0].kind, "cut_off");
});

test("a signal ends a call that waits, one that runs, and a stream", async () => {
  const cancelled = { kind: "cancelled", name: "AbortError", cause: "enough" };
  await assert.rejects(info(clip, { signal: AbortSignal.abort("enough") }), cancelled);

  const controller = new AbortController();
  let stuck = 0;
  const neverRead = watched(clip, () => {
    if (++stuck === 4) {
      controller.abort("enough");
    }
    return new Promise(() => {});
  });
  const calls = Array.from({ length: 6 }, () => edit(neverRead, {}, { signal: controller.signal }));
  await Promise.all(calls.map((call) => assert.rejects(call, cancelled)));
  assert.equal(stuck, 4);

  const later = new AbortController();
  const edited = await edit(clip, {}, { signal: later.signal });
  later.abort("enough");
  await assert.rejects(checksum(edited.stream()), cancelled);
});

test("what is wrong is named, with its kind", async () => {
  const loop = {};
  loop.tags = loop;
  const ROWS = [
    [undefined, {}, "invalid_value", /File, a Blob or bytes, not undefined/],
    [new Blob([]), {}, "not_a_movie", /empty/],
    [readFileSync(movies.fixture("cover.jpg")), {}, "not_a_movie", /JPEG/],
    [join(folder, "absent.mov"), {}, "io", /absent\.mov/],
    [folder, {}, "invalid_value", /folder/],
    [clip, undefined, "invalid_value", /should be an object/],
    [clip, { fastStart: "yes" }, "invalid_value", /true or false/],
    [clip, { stirp: "location" }, "invalid_value", /stirp/],
    [clip, { strip: "gps" }, "invalid_value", /"location"/],
    [clip, { tags: { season: Number.NaN } }, "invalid_value", /tags\.season cannot be NaN/],
    [clip, { tags: { date: new Date("soon") } }, "invalid_value", /Invalid Date/],
    [clip, { tags: new Map([["title", "A"]]) }, "invalid_value", /Map/],
    [clip, { tags: { title: "🎬".slice(0, 1) } }, "invalid_value", /half of a character/],
    [clip, { strip: true, allowRemains: true }, "invalid_value", /after the edits/],
    [clip, { subtitles: "1\n00:00:00,2 --> 00:00:01,0\nCafé\n" }, "unsupported", /^no path.*"text"/],
    [clip, loop, "invalid_value", /nested/],
    [clip, { cover: new Uint8Array(65 << 20) }, "limit_exceeded", /64 MiB/],
    [clip, { cover: "cover.jpg" }, "unsupported", /content/],
    [clip, { tracks: { track: 9, name: "A" } }, "not_found", /9/],
    [clip, { output: "other.mov" }, "unsupported", /output/],
    [clip, { from: "other.mov" }, "unsupported", /another/],
    [clip, { hints: "add" }, "unsupported", /leaves out/],
    [clip, { atoms: [{ remove: "moov/udta" }] }, "unsupported", /leaves out/],
    [clip, { to_zone: "Europe/Paris" }, "unsupported", /offset/],
    [clip, { subtitles: Buffer.from("1\n00:00:00,2 --> 00:00:01,0\nCaf\xe9\n", "latin1") }, "unsupported", /UTF-8/],
  ];
  for (const [movie, edits, kind, message] of ROWS) {
    await assert.rejects(edit(movie, edits), { name: "QteditError", kind, message });
  }
});
