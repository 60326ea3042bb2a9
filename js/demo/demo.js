import { check, edit, info, QteditError } from "../dist/index.js";
import { changesInWords, factRows, revealedRows, sizeInWords, webRows } from "./words.js";

/** @import { Edited, Edits, Strip } from "../dist/index.js" */
/** @import { Row } from "./words.js" */

/** @type {Record<string, Strip>} */
const STRIPS = { location: "location", tags: true, all: "all", nothing: false };

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {File | undefined} */
let movie;
let opening = new AbortController();
let making = new AbortController();

/**
 * All text goes through here, and so is never taken for markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} text
 */
function element(tag, text, isAlarming = false) {
  return Object.assign(document.createElement(tag), { textContent: text, className: isAlarming ? "alarm" : "" });
}

/** @param {readonly string[]} texts */
function list(texts) {
  const made = document.createElement("ul");
  made.append(...texts.map((text) => element("li", text)));
  return made;
}

/** @type {(id: string, rows: Row[]) => void} */
function showRows(id, rows) {
  const cells = rows.flatMap(({ label, text, detail, isAlarming }) => {
    const value = element("dd", text, isAlarming);
    value.append(element("small", detail ?? ""));
    return [element("dt", label), value];
  });
  byId(id).replaceChildren(...cells);
}

/** @param {unknown} error */
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @type {(file: File, signal: AbortSignal) => Promise<Row[]>} */
async function audit(file, signal) {
  try {
    return revealedRows((await edit(file, { strip: "all" }, { allowRemains: true, signal })).findings);
  } catch (error) {
    return [{ label: "Not known", text: messageOf(error), isAlarming: true }];
  }
}

/** @param {File} file */
async function open(file) {
  opening.abort();
  opening = new AbortController();
  const { signal } = opening;
  forgetCopy();
  byId("movie").hidden = true;
  byId("opening").replaceChildren(`Reading ${file.name}…`);
  try {
    const [facts, checked, revealed] = await Promise.all([
      info(file, { signal }),
      check(file, { signal }),
      audit(file, signal),
    ]);
    if (signal.aborted) {
      return;
    }
    movie = file;
    showRows("facts", factRows(file.name, facts));
    showRows("web", webRows(checked));
    byId("problems").replaceChildren(...checked.web_problems.map(({ message }) => element("li", message)));
    showRows("reveals", revealed);
    byId("title").value = "";
    byId("movie").hidden = false;
    byId("opening").replaceChildren(`${file.name} is open.`);
  } catch (error) {
    if (!signal.aborted) {
      byId("opening").replaceChildren(element("span", `${file.name}: ${messageOf(error)}`, true));
    }
  }
}

/** A copy made with other settings, or of another movie, must not stay on offer. */
function forgetCopy() {
  making.abort();
  making = new AbortController();
  for (const link of byId("result").querySelectorAll("a")) {
    URL.revokeObjectURL(link.href);
  }
  byId("result").replaceChildren();
}

/** @param {unknown} error */
function showFailure(error) {
  forgetCopy();
  byId("result").replaceChildren(element("p", `There is no copy: ${messageOf(error)}`, true));
}

/** @type {(edited: Edited, copy: Blob) => void} */
function offer(edited, copy) {
  const link = element("a", `Download the copy (${sizeInWords(edited.size)})`);
  link.href = URL.createObjectURL(copy);
  link.download = edited.name.replace(/(\.[^.]*)?$/, "-copy$1");
  // The copy refers to the original, which may have changed since. A clone has no listener, and just downloads.
  link.addEventListener("click", (event) => {
    event.preventDefault();
    edited.verify().then(() => /** @type {HTMLElement} */ (link.cloneNode()).click(), showFailure);
  });
  const warnings = edited.notices.map((notice) => element("p", notice.message, true));
  byId("result").replaceChildren(list(changesInWords(edited)), ...warnings, link);
  link.focus();
}

/** @param {QteditError} error */
function askAboutRemains(error) {
  const button = element("button", "Make it all the same");
  button.addEventListener("click", () => makeCopy(true));
  const warning = element("p", "No copy was made, as not all could be removed for sure:", true);
  byId("result").replaceChildren(warning, list(error.message.split("\n")), button);
}

/** @param {boolean} allowRemains */
async function makeCopy(allowRemains) {
  forgetCopy();
  const { signal } = making;
  /** @type {Edits} */
  const edits = {
    strip: STRIPS[byId("strip").value],
    tags: { title: byId("title").value.trim() },
    faststart: byId("faststart").checked,
    web: byId("for-web").checked,
  };
  byId("result").replaceChildren(element("p", "Working…"));
  try {
    const edited = await edit(/** @type {File} */ (movie), edits, { allowRemains, signal });
    const copy = await edited.toFile();
    signal.throwIfAborted();
    offer(edited, copy);
  } catch (error) {
    if (signal.aborted) {
      return;
    }
    if (error instanceof QteditError && error.kind === "metadata_remains") {
      askAboutRemains(error);
    } else {
      showFailure(error);
    }
  }
}

byId("picker").addEventListener("change", () => {
  const file = byId("picker").files?.[0];
  if (file) {
    open(file);
  }
});
byId("edits").addEventListener("input", forgetCopy);
byId("edits").addEventListener("submit", (event) => {
  event.preventDefault();
  makeCopy(false);
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  const file = event.dataTransfer?.files[0];
  if (file) {
    event.preventDefault();
    byId("picker").value = "";
    open(file);
  }
});
