import { type Session, SessionState } from "../gen/expectgrid/v1/session_pb";
import { sessions } from "./clients";
import { retry } from "./retry";
import { collect } from "./tasks";

const mostPagesScanned = 10;

export const stateFilters: Record<string, SessionState[]> = {
  all: [],
  live: [SessionState.STARTING, SessionState.RUNNING],
  ended: [SessionState.ENDED],
  failed: [SessionState.FAILED],
  lost: [SessionState.LOST],
};

export function isLive(session: Session): boolean {
  return session.state === SessionState.STARTING || session.state === SessionState.RUNNING;
}

export function targetOf(session: Session): string {
  const quoted = (word: string) => (session.url || /^[^\s'"]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return [session.url, ...session.command.map(quoted)].join(" ").trim();
}

/**
 * The newest sessions that pass a filter. A word `key=value` is a label, which the gateway looks up. Other words are
 * looked for here, so only among the newest 10,000; `partial` says that older ones were left.
 */
export async function findSessions(filter: string, state: string, wanted: number, signal: AbortSignal) {
  const parts = filter.match(/(?:"[^"]*"|\S)+/g)?.map((part) => part.replaceAll('"', "")) ?? [];
  const pairs = parts.filter((part) => part.indexOf("=") > 0).map((pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)] as const);
  const words = parts.filter((part) => part.indexOf("=") <= 0).map((word) => word.toLowerCase());
  const passes = (session: Session) => {
    const text = [session.id, session.name, targetOf(session), session.worker, session.creator, ...Object.values(session.labels)].join("\n").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const request = { labels: Object.fromEntries(pairs), states: stateFilters[state] ?? [], pageSize: words.length > 0 ? 1000 : Math.min(wanted, 1000) };
  let pages = 0;
  let partial = false as boolean;
  const found = await collect(wanted, async (pageToken) => {
    const page = await retry(signal, (options) => sessions.listSessions({ ...request, pageToken }, options));
    partial = ++pages >= mostPagesScanned && page.nextPageToken !== "";
    return [page.sessions.filter(passes), partial ? "" : page.nextPageToken];
  });
  return { ...found, partial };
}
