import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { setting } from "./command.js";

export const PACKAGE = fileURLToPath(new URL("../..", import.meta.url));
export const POSITION = "+48.8584+002.2945/";

export function fixture(name) {
  return join(PACKAGE, "..", "fixtures", name);
}

/** Every file in the folders of other people's movies. */
export function corpus() {
  const folders = setting("QTEDIT_CORPUS").split(delimiter);
  return folders.flatMap((folder) => fs.readdirSync(folder).map((name) => join(folder, name)));
}

export function fileAt(path) {
  return new File([fs.readFileSync(path)], basename(path));
}

/** It is removed when the process ends. */
export function newFolder() {
  const folder = fs.mkdtempSync(join(tmpdir(), "qtedit-"));
  process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function numbers(...values) {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) {
    bytes.writeUInt32BE(value, 4 * index);
  }
  return bytes;
}

function wide(value) {
  return numbers(Math.floor(value / 2 ** 32), value % 2 ** 32);
}

export function atom(type, ...parts) {
  const payload = Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
  return Buffer.concat([numbers(8 + payload.length), Buffer.from(type, "latin1"), payload]);
}

const SIDE = 1024;
const FRAME_BYTES = 4 * SIDE * SIDE;

function headerFor(offsets) {
  const count = offsets.length;
  const matrix = numbers(1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30);
  const entry = [numbers(0, 1, 0, 0, 0, 0, (SIDE << 16) + SIDE, 72 << 16, 72 << 16, 0), "\0\x01", Buffer.alloc(32)];
  const stbl = atom(
    "stbl",
    atom("stsd", numbers(0, 1), atom("raw ", ...entry, "\0\x20\xff\xff")),
    atom("stts", numbers(0, 1, count, 1)),
    atom("stsc", numbers(0, 1, 1, 1, 1)),
    atom("stsz", numbers(0, FRAME_BYTES, count)),
    atom("co64", numbers(0, count), ...offsets.map(wide)),
  );
  const dinf = atom("dinf", atom("dref", numbers(0, 1), atom("url ", numbers(1))));
  const mdia = atom(
    "mdia",
    atom("mdhd", numbers(0, 0, 0, 25, count, 0)),
    atom("hdlr", numbers(0), "mhlrvide", Buffer.alloc(13)),
    atom("minf", atom("vmhd", numbers(1, 0, 0)), dinf, stbl),
  );
  const tkhd = atom("tkhd", numbers(3, 0, 0, 1, 0, count, 0, 0, 0, 0), matrix, numbers(SIDE << 16, SIDE << 16));
  const mvhd = atom("mvhd", numbers(0, 0, 0, 25, count, 1 << 16, 1 << 24, 0, 0), matrix, Buffer.alloc(24), numbers(2));
  const udta = atom("udta", atom("©xyz", numbers((POSITION.length << 16) + 0x15c7), POSITION));
  return atom("moov", mvhd, atom("trak", tkhd, mdia), udta);
}

/** Frames of 4 MiB, and then a header with a position. Each frame starts with its number; the rest takes no room. */
export function sparseMovie(path, frames) {
  const ftyp = atom("ftyp", "qt  ", numbers(0), "qt  ");
  const start = Buffer.concat([ftyp, numbers(1), Buffer.from("mdat"), wide(16 + frames * FRAME_BYTES)]);
  const offsets = Array.from({ length: frames }, (_, index) => start.length + index * FRAME_BYTES);
  const file = fs.openSync(path, "w");
  const writeAt = (position, bytes) => fs.writeSync(file, bytes, 0, bytes.length, position);
  writeAt(0, start);
  for (const [index, offset] of offsets.entries()) {
    writeAt(offset, numbers(index + 1));
  }
  writeAt(start.length + frames * FRAME_BYTES, headerFor(offsets));
  fs.closeSync(file);
  return path;
}

export const FRAMES_PAST_4_GIB = 1040;

/** 60 MB of picture with sound between, so that dropping the sound leaves hundreds of pieces. */
export function interleavedMovie(path) {
  const recipe =
    "-v error -f lavfi -i testsrc2=s=320x240 -f lavfi -i sine -t 16 -c:v rawvideo -pix_fmt uyvy422 -c:a aac";
  execFileSync("ffmpeg", [...recipe.split(" "), path]);
  return path;
}

/** A clip with an atom that no strip can understand. */
export function doubtfulMovie(path) {
  const secret = atom("zzzz", Buffer.from(Array.from({ length: 200 }, (_, index) => (index * 37) % 251)));
  fs.writeFileSync(path, Buffer.concat([fs.readFileSync(fixture("clip.mp4")), secret]));
  return path;
}

/** Changes one digit of a sparse movie's position, as another editor might. */
export function changeHeader(path) {
  const file = fs.openSync(path, "r+");
  fs.writeSync(file, "7", fs.fstatSync(file).size - 2);
  // Chromium compares whole seconds.
  fs.futimesSync(file, new Date(), new Date(Date.now() + 10_000));
  fs.closeSync(file);
}
