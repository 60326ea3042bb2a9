// The package against the command, on other people's movies.

import assert from "node:assert/strict";
import { copyFileSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, test } from "node:test";
import { check, edit, info } from "qtedit";
import { checksum, commandsChecksum, commandsReport } from "./support/command.js";
import { corpus, FRAMES_PAST_4_GIB, fileAt, fixture, newFolder, sparseMovie } from "./support/movies.js";

const folder = newFolder();
/** Without the files beside them, which the package cannot see. */
const MOVIES = corpus().map((path) => {
  const copy = join(mkdtempSync(join(folder, "alone-")), basename(path));
  copyFileSync(path, copy);
  return copy;
});
const kinds = (notices) => notices.map(({ kind }) => kind);
/** A next step is worded for its caller. */
const withoutAdvice = (findings) => findings.map(({ next_step, ...rest }) => rest);

/** Gives whether both made the edit. */
async function compare(path, edits, words) {
  const [name, ...options] = words;
  const report = await commandsReport(name, path, ...options, "--dry-run", "--output-dir", folder);
  const ours = await edit(fileAt(path), edits, { allowRemains: true }).catch((error) => error);
  if (!report.ok) {
    assert.equal(ours.kind, report.error.kind, path);
    return false;
  }
  assert.ok(ours.hasFile, `${path}: ${ours}`);
  const theirs = await commandsChecksum(name, path, ...options);
  assert.equal(await checksum(ours.file.stream()), theirs.checksum, path);
  assert.equal(await checksum(ours.stream()), theirs.checksum, path);
  assert.equal(kinds(ours.notices).includes("metadata_remains"), theirs.status === 3, path);
  assert.deepEqual(withoutAdvice(ours.findings), withoutAdvice(report.findings ?? []), path);
  return true;
}

describe("on the corpus", { concurrency: 2 }, () => {
  const JOBS = [
    [{ strip: "location", faststart: true }, "strip --location --faststart", 170],
    [{ strip: "all" }, "strip --all", 170],
    [{ tags: { title: "Café_喫茶店" } }, "set-title Café_喫茶店", 170],
    [{ web: true }, "convert --web", 80],
    [{ trim: { start: 0.1, snap: true } }, "trim --start 0.1 --snap", 100],
  ];
  for (const [edits, line, least] of JOBS) {
    test(`${line} gives the same bytes`, async () => {
      let made = 0;
      for (const path of MOVIES) {
        made += await compare(path, edits, line.split(" "));
      }
      assert.ok(made >= least, `only ${made} were made`);
    });
  }

  test("info and check give the same reports", async () => {
    const unworded = ({ message, ...rest }) => rest;
    let opened = 0;
    for (const path of MOVIES) {
      const { file, ok, error, warnings, alternates, image, package: _, ...facts } = await commandsReport("info", path);
      if (!ok) {
        await assert.rejects(info(fileAt(path)), { kind: error.kind }, path);
        continue;
      }
      const { notices, ...ours } = await info(fileAt(path));
      assert.deepEqual(ours, { ...facts, tracks: facts.tracks.map(({ hint, ...track }) => track) }, path);
      assert.deepEqual(kinds(notices), kinds(warnings), path);

      const [checked, theirs] = await Promise.all([check(fileAt(path)), commandsReport("check", "--web", path)]);
      assert.deepEqual([checked.errors, checked.web], [theirs.errors, theirs.web], path);
      assert.deepEqual(checked.problems.map(unworded), theirs.problems.map(unworded), path);
      assert.deepEqual(checked.web_problems.map(unworded), theirs.web_problems.map(unworded), path);
      opened++;
    }
    assert.ok(opened >= 170, `only ${opened} opened`);
  });
});

test("each kind of edit gives the same bytes", async () => {
  const [subtitles, chapters] = [join(folder, "list.srt"), join(folder, "chapters.txt")];
  const cue = "1\r\n00:00:00,200 --> 00:00:01,000\r\nCafé \uFFFD 喫茶店\r\n";
  writeFileSync(subtitles, cue);
  writeFileSync(chapters, "0:00 Arrival\n0:01 Harbour\n");
  const starts = [
    { start: 0, title: "Arrival" },
    { start: "0:01", title: "Harbour" },
  ];
  const JOBS = [
    [{ cover: readFileSync(fixture("cover.jpg")) }, ["set", "--cover", fixture("cover.jpg")]],
    [{ subtitles: { text: cue } }, ["subtitles", "--import", subtitles]],
    [{ subtitles: { import: fileAt(subtitles), lang: "fr" } }, ["subtitles", "--import", subtitles, "--lang", "fr"]],
    [{ chapters: starts }, ["chapters", "--import", chapters]],
    [{ tags: { date: new Date("2024-05-17T12:30:00Z") } }, ["set", "-t", "date=2024-05-17T12:30:00Z"]],
    [{ tags: { date: "2024-05-17 14:30" }, time_zone: "+02:00" }, ["set", "-t", "date=2024-05-17T14:30+02:00"]],
    [{ tracks: { track: "video", turn: 90 } }, ["track", "video", "--turn", "90"]],
    [{ timecode: "01:00:00:00" }, ["timecode", "--set", "01:00:00:00"]],
    [{ edits: { track: "audio", delay: 0.5 } }, ["edits", "--track", "audio", "--delay", "0.5"]],
    [{ remux: { no_audio: true } }, ["remux", "--no-audio"]],
    [{ profile: "update" }, ["profile", "--update"]],
    [{ compress: true }, ["compress"]],
  ];
  for (const [edits, words] of JOBS) {
    assert.ok(await compare(fixture("clip.mov"), edits, words), words.join(" "));
  }
});

test("a movie of over 4 GiB gives the same bytes", async () => {
  const path = sparseMovie(join(folder, "large.mov"), FRAMES_PAST_4_GIB);
  const edited = await edit(path, { strip: "location", faststart: true });
  assert.ok(edited.size > 2 ** 32);
  const [ours, theirs] = await Promise.all([
    checksum(edited.stream()),
    commandsChecksum("strip", path, "--location", "--faststart"),
  ]);
  assert.deepEqual({ checksum: ours, status: 0 }, theirs);
});
