// Real browsers, and a server for them. Run these where there is only a loopback.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import puppeteer from "puppeteer-core";
import { checksum } from "./command.js";

const BROWSERS = {
  chrome: { programs: ["chromium", "google-chrome"], args: process.getuid?.() === 0 ? ["--no-sandbox"] : [] },
  firefox: { programs: ["firefox-esr", "firefox"], args: [] },
};
export const BROWSER_NAMES = Object.keys(BROWSERS);

const FIREFOX_SETTINGS = {
  "browser.download.alwaysOpenPanel": false,
  "network.proxy.type": 0,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "toolkit.telemetry.enabled": false,
};

export function launch(browser, downloads) {
  const { programs, args } = BROWSERS[browser];
  const places = programs.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const executablePath = places.find(existsSync);
  if (!executablePath) {
    throw new Error(`install ${programs.join(" or ")}`);
  }
  return puppeteer.launch({
    browser,
    executablePath,
    args: browser === "chrome" ? [...args, "--no-proxy-server", "--disable-quic"] : args,
    extraPrefsFirefox: {
      ...FIREFOX_SETTINGS,
      "browser.download.folderList": 2,
      "browser.download.dir": downloads ?? "",
    },
    downloadBehavior: downloads && browser === "chrome" ? { policy: "allow", downloadPath: downloads } : undefined,
    // To report a request, Firefox would load its body into memory.
    networkEnabled: false,
    protocolTimeout: 600_000,
  });
}

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css" };
const PICKER = '<!doctype html><link rel="icon" href="data:,"><input type="file">';

/** Serves a folder, and a page with a file input at /picker. It answers a PUT with the checksum of its body. */
export async function serve(folder) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, "http://localhost");
    requests.push(`${request.method} ${pathname}`);
    response.setHeader("Access-Control-Allow-Origin", "*");
    try {
      if (request.method === "PUT") {
        response.end(await checksum(request));
      } else {
        const body = pathname === "/picker" ? PICKER : await readFile(join(folder, pathname));
        response.setHeader("Content-Type", TYPES[extname(pathname) || ".html"] ?? "application/octet-stream");
        response.end(body);
      }
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Chooses a file on the disk, as a person would. */
export async function pick(page, path) {
  await (await page.$("input[type=file]")).uploadFile(path);
}
