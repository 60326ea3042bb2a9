// The package in a browser.

import { callsOn } from "./calls.js";
import type { Job, Reply } from "./host.js";
import { type Content, type Source, sourceOf } from "./source.js";

export * from "./public.js";

const wasmUrl = () => new URL("./wasm/qtedit_bg.wasm", import.meta.url);

async function loadWasm(): Promise<ArrayBuffer> {
  const response = await fetch(wasmUrl());
  if (!response.ok) {
    throw new Error(`${response.url} gives status ${response.status}`);
  }
  if (response.headers.get("Content-Type")?.startsWith("text/html")) {
    throw new Error(`${response.url} gives a web page; under Vite 7 or earlier, add "qtedit" to optimizeDeps.exclude`);
  }
  return response.arrayBuffer();
}

let importer: string | undefined;

function newWorker(): Worker {
  if (wasmUrl().origin === location.origin) {
    // Bundlers look for just this form.
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  }
  // A worker's own script cannot be on another origin, such as a CDN's, but what it imports can.
  const script = `import ${JSON.stringify(new URL("../worker.js", wasmUrl()))};`;
  importer ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return new Worker(importer, { type: "module" });
}

function start({ blob }: Source): Job {
  const worker = newWorker();
  const reply = new Promise<Reply>((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(event.message || "worker.js is missing, or the page's policy forbids it"));
    };
  });
  return { ask: (request) => worker.postMessage({ request, blob }), reply, end: () => worker.terminate() };
}

export const { edit, info, check } = callsOn<Content>({ open: async (movie) => sourceOf(movie), loadWasm, start });
