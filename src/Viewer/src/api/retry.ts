import { Code, ConnectError } from "@connectrpc/connect";

const finalCodes = [Code.Unauthenticated, Code.PermissionDenied, Code.NotFound, Code.Unimplemented];
let failing = 0;

/** Fires "change" when calls begin to fail on their way, and when none does any more. */
export const connection = new EventTarget();

export function isConnected(): boolean {
  return failing === 0;
}

export function messageOf(error: unknown): string {
  return ConnectError.from(error).rawMessage;
}

/** The gateway's own refusals carry a reason. A broken link shows as one of several codes, with none. */
export function isOfLink(error: unknown): boolean {
  return error instanceof ConnectError && (error.code === Code.Unavailable || (error.details.length === 0 && !finalCodes.includes(error.code)));
}

/** Rejects when the signal aborts. */
export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal.reason as Error);
    };
    const timer = setTimeout(() => {
      signal.removeEventListener("abort", abort);
      resolve();
    }, ms);
    signal.addEventListener("abort", abort, { once: true });
  });
}

/** Repeats a call until it gets through. A stream says by `answered` that it has. */
export async function retry<T>(signal: AbortSignal, attempt: (options: { signal: AbortSignal }, answered: () => void) => Promise<T>): Promise<T> {
  let failures = 0;
  const setFailures = (now: number) => {
    const change = Math.sign(now) - Math.sign(failures);
    failures = now;
    if (change !== 0) {
      failing += change;
      connection.dispatchEvent(new Event("change"));
    }
  };
  try {
    for (;;) {
      try {
        const result = await attempt({ signal }, () => setFailures(0));
        signal.throwIfAborted();
        return result;
      } catch (error) {
        signal.throwIfAborted();
        if (!isOfLink(error)) {
          throw error;
        }
        setFailures(failures + 1);
        await sleep(Math.min(3000, 100 * 2 ** failures), signal);
      }
    }
  } finally {
    setFailures(0);
  }
}
