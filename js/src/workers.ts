import { requireNotAborted, untilAborted } from "./cancel.js";
import { failedRead, QteditError } from "./error.js";
import type { Answer, Host, Request } from "./host.js";
import type { Source } from "./source.js";

/** A page may start a call for each of a thousand files at once. */
const MOST_AT_ONCE = 4;

/** Runs each call in a worker of its own. */
export class Workers {
  readonly #host: Omit<Host<unknown>, "open">;
  #module: Promise<WebAssembly.Module> | undefined;
  #running = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(host: Omit<Host<unknown>, "open">) {
    this.#host = host;
  }

  async ask(call: Request["call"], source: Source, edits: unknown, signal: AbortSignal | undefined): Promise<Answer> {
    await this.#takeTurn();
    try {
      requireNotAborted(signal);
      // The worker starts while the module loads.
      const job = this.#host.start(source);
      const request = { call, name: source.name, size: source.size, edits };
      const asked = this.#compiled().then((module) => job.ask({ ...request, module }));
      const [reply] = await untilAborted(signal, () => Promise.all([job.reply, asked])).finally(job.end);
      if ("failure" in reply) {
        throw new QteditError(reply.failure);
      }
      return reply;
    } catch (error) {
      throw failedRead(error, "qtedit's worker cannot run");
    } finally {
      this.#passTurnOn();
    }
  }

  /** A download that failed is tried again by the next call. */
  async #compiled(): Promise<WebAssembly.Module> {
    try {
      this.#module ??= this.#host.loadWasm().then((bytes) => WebAssembly.compile(bytes));
      return await this.#module;
    } catch (error) {
      this.#module = undefined;
      throw failedRead(error, "qtedit's WebAssembly cannot be loaded");
    }
  }

  async #takeTurn(): Promise<void> {
    if (this.#running < MOST_AT_ONCE) {
      this.#running++;
    } else {
      await new Promise<void>((start) => this.#waiting.push(start));
    }
  }

  #passTurnOn(): void {
    const startNext = this.#waiting.shift();
    if (startNext) {
      startNext();
    } else {
      this.#running--;
    }
  }
}
