import { sessions } from "../api/clients";
import { retry, sleep } from "../api/retry";
import { Latest } from "../api/tasks";
import type { LogPage } from "../gen/expectgrid/v1/log_pb";
import type { Session } from "../gen/expectgrid/v1/session_pb";
import { millis } from "../ui/format";
import type { Screen } from "./screen";

// A log up to this size is shown from its start, so that its history can be scrolled. A longer one starts from a snapshot.
const wholeLogBytes = 256 * 1024;

// Past this rate and burst, a terminal stops reading each byte and shows snapshots until the output slows down.
const steadyBytesPerMs = 256;
const mostBurstBytes = 2 * 1024 * 1024;
const snapshotPauseMs = 250;
const calmBytes = steadyBytesPerMs * snapshotPauseMs;

export interface Subject {
  readonly session: Session;
  readonly screen: Screen;
  readonly signal: AbortSignal;
  onPage?(page: LogPage): void;
  onSkipping?(skipping: boolean): void;
  onError(error: unknown): void;
}

interface Feed {
  readonly subject: Subject;
  position: { offset: bigint; eventCursor?: bigint | undefined } | undefined;
  /** Bytes beyond the steady rate, as of the last page's arrival and of its time in the log. */
  burst: number;
  arrivedAt: number;
  loggedAt: number;
}

/** Keeps screens current. They share one stream, because a browser opens only six HTTP/1.1 connections to a host. */
export class Follower {
  private readonly watched = new Set<Feed>();
  private readonly stream: Latest;

  constructor(signal: AbortSignal) {
    this.stream = new Latest(signal, (error) => this.watched.forEach((feed) => feed.subject.onError(error)));
    document.addEventListener("visibilitychange", () => this.reopen(), { signal });
  }

  /** Follows a session until it is over or the subject's signal aborts. */
  follow(subject: Subject): void {
    const feed: Feed = { subject, position: undefined, burst: 0, arrivedAt: 0, loggedAt: 0 };
    subject.signal.addEventListener("abort", () => this.leave(feed));
    const { logBytes, logStart } = subject.session;
    if (logBytes <= wholeLogBytes && logStart === 0n) {
      subject.screen.reset();
      this.join(feed);
    } else {
      this.skipAhead(feed, logBytes);
    }
  }

  private join(feed: Feed): void {
    feed.burst = 0;
    this.watched.add(feed);
    this.reopen();
  }

  private leave(feed: Feed): void {
    if (this.watched.delete(feed)) {
      this.reopen();
    }
  }

  private skipAhead(feed: Feed, from: bigint): void {
    const { subject } = feed;
    this.leave(feed);
    new Latest(subject.signal, (error) => subject.onError(error)).run(async (signal) => {
      for (let seen = from; ; ) {
        const snapshot = await retry(signal, (options) => sessions.getScreen({ session: subject.session.id }, options));
        subject.screen.reset(snapshot, snapshot.repaint);
        feed.position = snapshot.position;
        const offset = snapshot.position?.offset ?? 0n;
        const flooding = offset - seen > calmBytes;
        subject.onSkipping?.(flooding);
        if (!flooding) {
          this.join(feed);
          return;
        }
        seen = offset;
        do {
          await sleep(snapshotPauseMs, signal);
        } while (document.hidden);
      }
    });
  }

  private reopen(): void {
    this.stream.run(async (signal) => {
      // Lets those who join together share the first stream.
      await sleep(0, signal);
      // A hidden tab gives its connection back, and catches up when it is shown.
      while (this.watched.size > 0 && !document.hidden) {
        await retry(signal, (_, answered) => this.watch(signal, answered));
        await sleep(snapshotPauseMs, signal);
      }
    });
  }

  private async watch(signal: AbortSignal, answered: () => void): Promise<void> {
    const feeds = [...this.watched];
    const logs = feeds.map((feed) => ({ session: feed.subject.session.id, from: feed.position && { offset: feed.position.offset, eventCursor: feed.position.eventCursor } }));
    for await (const { page, logIndex } of sessions.watch({ logs }, { signal, onHeader: answered })) {
      signal.throwIfAborted();
      const feed = feeds[logIndex];
      if (feed && page) {
        await this.take(feed, page);
      }
    }
  }

  private async take(feed: Feed, page: LogPage): Promise<void> {
    const { subject } = feed;
    const from = feed.position?.offset ?? 0n;
    // A page that was the log's end when it was sent may have waited in buffers since, so only the rate tells a flood.
    // A slow link or browser takes a flood in slowly, and a tab that was hidden takes calm output in fast, so the shorter time counts.
    const [arrivedAt, loggedAt] = [performance.now(), Math.max(feed.loggedAt, millis(page.entries.at(-1)?.time))];
    const elapsed = Math.min(arrivedAt - feed.arrivedAt, loggedAt - feed.loggedAt);
    feed.burst = Math.max(0, feed.burst - elapsed * steadyBytesPerMs) + Number((page.next?.offset ?? from) - from);
    [feed.arrivedAt, feed.loggedAt] = [arrivedAt, loggedAt];
    if (feed.burst > mostBurstBytes) {
      this.skipAhead(feed, from);
      return;
    }

    page.entries.forEach((entry) => subject.screen.show(entry));
    feed.position = page.next;
    if (page.complete) {
      this.watched.delete(feed);
    }
    subject.onPage?.(page);
    await subject.screen.settled();
  }
}
