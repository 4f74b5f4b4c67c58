import { sessions } from "../api/clients";
import { retry, sleep } from "../api/retry";
import { Latest } from "../api/tasks";
import type { LogEntry, LogPage } from "../gen/expectgrid/v1/log_pb";
import type { History } from "../session/history";
import { millis } from "../ui/format";
import type { Screen } from "./screen";

// A seek redraws from this far back, so it takes the same time in a log of any size.
const lookbackBytes = 2 * 1024 * 1024;
const stepBytes = 256 * 1024;
const frameMs = 30;
const longestPauseMs = 1500;

/** A place in a log. Output is shown up to the offset, or else up to the time. */
export interface Place {
  readonly offset?: number;
  readonly time?: number;
}

/** Plays a log on a screen, with one page of it in memory. */
export class Player {
  /** The output shown ends at this offset, and the clock stands at this time. */
  offset = 0;
  time: number;
  playing = false;
  seeking = false;
  speed = 1;
  skipPauses = true;

  private page: LogPage | undefined;
  private index = 0;
  private readonly timesAt = new Map<number, number>();
  private readonly work: Latest;

  constructor(private readonly history: History, private readonly screen: Screen, signal: AbortSignal, private readonly onChange: () => void, onError: (error: unknown) => void) {
    this.time = history.start;
    this.work = new Latest(signal, onError);
  }

  seek(place: Place, then?: () => void): void {
    this.work.run(async (signal) => {
      this.seeking = true;
      this.onChange();
      await this.moveTo(place, signal);
      this.seeking = false;
      then?.();
      this.onChange();
      await this.run(signal);
    });
  }

  toggle(): void {
    this.playing = !this.playing;
    this.onChange();
    if (this.seeking) {
      return;
    }
    if (this.playing && this.time >= this.history.end && this.offset >= this.history.session.logBytes) {
      this.seek({ offset: 0 });
    } else {
      this.work.run((signal) => this.run(signal));
    }
  }

  private async moveTo(place: Place, signal: AbortSignal): Promise<void> {
    await this.history.loaded;
    const near = place.offset ?? (await this.offsetBefore(place.time ?? 0, signal));
    const from = Math.max(0, near - lookbackBytes);
    const isAhead = (place.offset ?? Infinity) >= this.offset && (place.time ?? Infinity) >= this.time;
    if (!this.page || !isAhead || this.offset < from) {
      this.page = await this.read({ offset: BigInt(from) }, signal);
      [this.index, this.offset, this.time] = [0, from, this.history.start];
      this.screen.reset(this.history.sizeAt(from));
    }
    while (!(await this.step(place, signal))) {
      // Each step lets the page draw.
    }
    this.time = place.time ?? this.time;
  }

  private async run(signal: AbortSignal): Promise<void> {
    for (let last = performance.now(); this.playing; ) {
      await sleep(frameMs, signal);
      const next = await this.peek(signal);
      const now = performance.now();
      if (next) {
        const skipped = this.skipPauses ? millis(next.time) - longestPauseMs : 0;
        const time = Math.max(skipped, this.time + Math.min(now - last, 1000) * this.speed);
        if (await this.step({ time }, signal)) {
          this.time = time;
        }
      } else {
        this.playing = false;
        this.time = Math.max(this.time, this.history.end);
      }
      last = now;
      this.onChange();
    }
  }

  /** Shows a bounded part of the way to a place. True if it has arrived, or the log has no more. */
  private async step({ offset, time = Infinity }: Place, signal: AbortSignal): Promise<boolean> {
    const limit = this.offset + stepBytes;
    let arrived = false;
    while (!arrived && this.offset < limit) {
      const entry = await this.peek(signal);
      signal.throwIfAborted();
      if (!entry) {
        arrived = true;
      } else if (entry.kind.case !== "output") {
        arrived = entry.offset > (offset ?? Infinity) || millis(entry.time) > time || (time === Infinity && entry.offset >= (offset ?? Infinity) && entry.offset > 0);
        if (!arrived) {
          this.screen.show(entry);
          this.pass(entry);
        }
      } else if (offset === undefined ? millis(entry.time) > time : Math.max(this.offset, Number(entry.offset)) >= offset) {
        arrived = true;
      } else {
        this.showOutput(entry, entry.kind.value, Math.min(offset ?? Infinity, Math.max(limit, Number(entry.offset) + 1)));
      }
    }
    await this.screen.settled();
    signal.throwIfAborted();
    return arrived;
  }

  private showOutput(entry: LogEntry, output: Uint8Array, stop: number): void {
    const start = Number(entry.offset);
    const end = Math.min(stop, start + output.length);
    this.screen.show({ ...entry, kind: { case: "output", value: output.subarray(Math.max(0, this.offset - start), end - start) } });
    this.offset = end;
    this.time = Math.max(this.time, millis(entry.time));
    if (end === start + output.length) {
      this.index++;
    }
  }

  private pass(entry: LogEntry): void {
    this.index++;
    this.time = Math.max(this.time, millis(entry.time));
  }

  private async peek(signal: AbortSignal): Promise<LogEntry | undefined> {
    while (this.page && this.index >= this.page.entries.length && !this.page.complete) {
      this.page = await this.read({ offset: this.page.next?.offset ?? 0n, eventCursor: this.page.next?.eventCursor }, signal);
      this.index = 0;
      if (this.page.caughtUp) {
        break;
      }
    }
    return this.page?.entries[this.index];
  }

  /** An offset at most one step before the output of that time. */
  private async offsetBefore(time: number, signal: AbortSignal): Promise<number> {
    const { logStart, logBytes } = this.history.session;
    let [low, high] = [Math.floor(Number(logStart) / stepBytes), Math.ceil(Number(logBytes) / stepBytes)];
    while (logBytes > lookbackBytes && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (!this.timesAt.has(middle)) {
        const { entries } = await this.read({ offset: BigInt(middle * stepBytes) }, signal);
        this.timesAt.set(middle, millis(entries.find((entry) => entry.kind.case === "output")?.time));
      }
      [low, high] = (this.timesAt.get(middle) ?? 0) <= time ? [middle, high] : [low, middle];
    }
    return low * stepBytes;
  }

  private async read(from: { offset: bigint; eventCursor?: bigint | undefined }, signal: AbortSignal): Promise<LogPage> {
    const { page } = await retry(signal, (options) => sessions.readLog({ session: this.history.session.id, from }, options));
    return page as LogPage;
  }
}
