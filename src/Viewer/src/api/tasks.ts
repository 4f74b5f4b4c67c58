import { sleep } from "./retry";

/** Work of which only the newest run counts. */
export class Latest {
  private controller = new AbortController();

  constructor(private readonly lifetime: AbortSignal, private readonly onError: (error: unknown) => void) {}

  run(work: (signal: AbortSignal) => Promise<void>): void {
    this.stop();
    this.controller = new AbortController();
    const signal = AbortSignal.any([this.lifetime, this.controller.signal]);
    work(signal).catch((error: unknown) => {
      if (!signal.aborted) {
        this.onError(error);
      }
    });
  }

  stop(): void {
    this.controller.abort();
  }
}

/** Refreshes until `refresh` returns false. A hidden tab makes no calls. */
export async function poll(signal: AbortSignal, everyMs: number, refresh: () => Promise<boolean>): Promise<void> {
  while (await refresh()) {
    do {
      await sleep(everyMs, signal);
    } while (document.hidden);
  }
}

/** Reads pages until they hold `wanted` items. */
export async function collect<T>(wanted: number, read: (pageToken: string) => Promise<[T[], string]>): Promise<{ items: T[]; more: boolean }> {
  const items: T[] = [];
  let token = "";
  do {
    const [page, next] = await read(token);
    items.push(...page);
    token = next;
  } while (token !== "" && items.length < wanted);
  return { items: items.slice(0, wanted), more: token !== "" || items.length > wanted };
}
