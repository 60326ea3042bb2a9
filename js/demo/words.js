// qtedit's reports, as rows of a label and a text.

/** @import { Change, Check, EditReport, Finding, Info, Track } from "../dist/index.js" */
/** @typedef {{ label: string, text: string, detail?: string, isAlarming?: boolean }} Row */

const FORMATS = {
  quicktime: "QuickTime movie",
  mp4: "MP4 file",
  "3gpp": "3GPP file",
  reference: "Reference to other movies",
  image: "QuickTime image",
  package: "Install package",
};
const PLAYBACK = {
  plays: "Plays at once",
  starts_late: "Plays, but may start late",
  on_some_machines: "Plays only on some machines",
  plays_wrongly: "Plays wrongly",
  fails: "Does not play",
};
/** The most telling first. */
const REVEALING = { position: "Position", identity: "Identity", unknown: "Unknown", description: "Description" };
const LONGEST_TEXT = 200;

/** @param {string} word */
function capitalized(word) {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** @param {string} text */
function shortened(text) {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

/** @param {number} bytes */
export function sizeInWords(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1000)) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(1)} ${["kB", "MB", "GB", "TB"][power - 1]}`;
}

/** @param {number} seconds */
function lengthInWords(seconds) {
  const whole = Math.round(seconds);
  return seconds < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

/** @param {Track} track */
function trackInWords(track) {
  const facts = [
    track.codec_name ?? track.codec,
    track.width && `${track.width} × ${track.height}`,
    track.frame_rate && `${Number(track.frame_rate.toFixed(2))} fps`,
    track.dolby_vision ? "Dolby Vision" : track.hdr,
    track.channels && (track.channels === 1 ? "mono" : `${track.channels} channels`),
    track.name,
  ];
  return shortened(facts.filter(Boolean).join(", "));
}

/** @type {(name: string, info: Info) => Row[]} */
export const factRows = (name, info) => [
  { label: "Name", text: name },
  ...(info.tags.title ? [{ label: "Title", text: shortened(info.tags.title) }] : []),
  { label: "Kind", text: `${FORMATS[info.format]}, ${lengthInWords(info.duration)}, ${sizeInWords(info.size)}` },
  { label: "Fast start", text: info.fast_start ? "Yes" : "No" },
  ...info.tracks.map((track) => ({ label: capitalized(track.kind), text: trackInWords(track) })),
  ...info.notices.map((notice) => ({ label: "Warning", text: notice.message, isAlarming: true })),
];

/** @type {(check: Check) => Row[]} */
export const webRows = (check) =>
  Object.entries(check.web).map(([browser, playback]) => ({
    label: capitalized(browser),
    text: PLAYBACK[playback],
    isAlarming: playback === "fails" || playback === "plays_wrongly",
  }));

/**
 * A value that is stored in several places is one row.
 * @param {readonly Finding[]} findings
 */
function placesByValue(findings) {
  /** @type {Map<string, Set<string>>} */
  const places = new Map();
  for (const { what, values } of findings) {
    const text = values.length > 0 ? [...new Set(values)].join("; ") : what;
    const known = places.get(text) ?? new Set();
    places.set(text, values.length > 0 ? known.add(what) : known);
  }
  return [...places].map(([text, all]) => ({ text: shortened(text), detail: shortened([...all].join(", ")) }));
}

/** @type {(findings: readonly Finding[]) => Row[]} */
export function revealedRows(findings) {
  const rows = Object.entries(REVEALING).flatMap(([content, label]) => {
    const own = findings.filter((finding) => finding.content === content);
    return placesByValue(own).map((row) => ({ ...row, label, isAlarming: content === "position" }));
  });
  return rows.length > 0 ? rows : [{ label: "Nothing", text: "apart from what the picture shows and the sound says" }];
}

/** @param {Change} change */
function changeInWords(change) {
  const what = change.what === "track" ? "" : change.what;
  const subject = change.track === null ? what : `track ${change.track} ${what}`;
  return shortened(`${subject.trim()}: ${change.new ?? "removed"}`);
}

/** @param {EditReport} report */
export function changesInWords({ changes, findings }) {
  const removed = findings.filter(({ fate }) => fate === "removed");
  const counts = Object.entries(REVEALING).flatMap(([content, label]) => {
    const count = removed.filter((finding) => finding.content === content).length;
    return count > 0 ? [`${label} removed from ${count} ${count === 1 ? "place" : "places"}`] : [];
  });
  const lines = [...counts, ...changes.map(changeInWords)];
  return lines.length > 0 ? lines : ["No tag or setting changed"];
}
