import { sessions } from "../api/clients";
import { retry, sleep } from "../api/retry";
import { isLive } from "../api/sessions";
import type { LogEntry, LogPosition } from "../gen/expectgrid/v1/log_pb";
import type { Session } from "../gen/expectgrid/v1/session_pb";
import type { Size } from "../terminal/screen";
import { millis } from "../ui/format";

const mostEvents = 50_000;
const typingPauseMs = 2000;
const quickestMs = 100;
const slowestMs = 1500;

/** A session's record and events, kept current. It reads apart from the output, so skipping a flood loses no event. */
export class History {
  /** The newest events. The first of them is number `dropped` of the session. */
  readonly events: LogEntry[] = [];
  dropped = 0;
  readonly loaded: Promise<void>;

  private readonly sizes: { offset: bigint; size: Size }[] = [];
  private position: LogPosition | undefined;
  private personTypes = false;
  private stale = false;
  private onLoaded = (): void => undefined;

  constructor(public session: Session) {
    this.loaded = new Promise((resolve) => (this.onLoaded = resolve));
  }

  get start(): number {
    return millis(this.session.createTime);
  }

  get end(): number {
    return Math.max(this.start, millis(this.events.at(-1)?.time), isLive(this.session) ? Date.now() : millis(this.session.endTime));
  }

  /** Something has happened: read again soon. */
  refresh(): void {
    this.stale = true;
  }

  /** Reads until the session is over. */
  async keepCurrent(signal: AbortSignal, onChange: () => void): Promise<void> {
    const id = { session: this.session.id };
    for (;;) {
      const { page } = await retry(signal, (options) => sessions.readLog({ ...id, from: this.position, eventsOnly: true }, options));
      page?.entries.forEach((entry) => this.add(entry));
      this.position = page?.next;
      this.dropped += this.events.splice(0, Math.max(0, this.events.length - mostEvents)).length;
      if (page?.caughtUp || page?.complete) {
        this.session = (await retry(signal, (options) => sessions.getSession(id, options))).session ?? this.session;
        this.onLoaded();
        onChange();
        if (page.complete) {
          return;
        }
        for (let waited = 0; waited === 0 || document.hidden || (!this.stale && waited < slowestMs); waited += quickestMs) {
          await sleep(quickestMs, signal);
        }
        this.stale = false;
      }
    }
  }

  sizeAt(offset: number): Size {
    return (this.sizes.findLast((resize) => resize.offset <= offset) ?? this.sizes[0])?.size ?? this.session;
  }

  /** The index of the last event at or before a place, or -1. */
  indexAt(offset: number, time: number): number {
    return this.events.findLastIndex((event) => event.offset <= offset && millis(event.time) <= time);
  }

  /** The wait that is under way just after an event. */
  waitAt(index: number): LogEntry | undefined {
    const last = this.events.findLast(({ kind }, at) =>
      at <= index && (kind.case === "wait" || kind.case === "end" || (kind.case === "match" && kind.value.trigger === "" && !kind.value.continues)));
    return last?.kind.case === "wait" ? last : undefined;
  }

  private add(entry: LogEntry): void {
    if (entry.kind.case === "resize") {
      this.sizes.push({ offset: entry.offset, size: entry.kind.value });
    }
    if (entry.kind.case === "keyboard") {
      this.personTypes = entry.kind.value.holder !== "";
    }
    const joined = joinKeys(this.events.at(-1), entry, this.personTypes);
    if (joined) {
      this.events[this.events.length - 1] = joined;
    } else if (entry.kind.case !== undefined && entry.kind.case !== "output") {
      this.events.push(entry);
    }
  }
}

/** One event for a run of keystrokes, which would otherwise bury all else. */
function joinKeys(last: LogEntry | undefined, next: LogEntry, personTypes: boolean): LogEntry | undefined {
  if (last?.kind.case !== "input" || next.kind.case !== "input" || millis(next.time) - millis(last.time) > typingPauseMs) {
    return undefined;
  }
  const [first, second] = [last.kind.value, next.kind.value];
  if (first.sender !== second.sender || first.secret || second.secret || first.data.length > 200 || second.data.length > 200 || !(personTypes || second.size === 1n)) {
    return undefined;
  }
  return { ...next, kind: { case: "input", value: { ...second, size: first.size + second.size, data: Uint8Array.of(...first.data, ...second.data) } } };
}
