import { sessions } from "../api/clients";
import { messageOf, retry } from "../api/retry";
import { isLive, targetOf } from "../api/sessions";
import { Latest } from "../api/tasks";
import type { LogEntry } from "../gen/expectgrid/v1/log_pb";
import { type Session, SessionState } from "../gen/expectgrid/v1/session_pb";
import { nameOf, stateBadge } from "../session/describe";
import { History } from "../session/history";
import { ReplayBar } from "../session/replayBar";
import { waitingLine } from "../session/status";
import { Timeline } from "../session/timeline";
import { Follower } from "../terminal/follower";
import { isKeyboardChord, Keyboard } from "../terminal/keyboard";
import { type Place, Player } from "../terminal/player";
import { Screen } from "../terminal/screen";
import { button, fill, h } from "../ui/dom";
import { bytes, dateTime, millis, visible } from "../ui/format";
import { link, remember, setTitle, shortcuts, type Visit } from "../ui/route";
import { badge, fact } from "../ui/widgets";
import { labelLinks } from "./sessions";

export async function sessionPage(visit: Visit): Promise<void> {
  const { session } = await retry(visit.signal, (options) => sessions.getSession({ session: visit.id }, options));
  await new SessionPage(visit, session as Session).run();
}

/** One session: its terminal, live or in replay, beside its timeline. */
class SessionPage {
  private readonly history: History;
  private readonly screen: Screen;
  private readonly keyboard: Keyboard;
  private readonly timeline: Timeline;
  private readonly follower: Follower;
  private readonly mode: Latest;
  private replay: { player: Player; bar: ReplayBar; event?: LogEntry | undefined } | undefined;
  private skipping = false;

  private readonly state = h("span");
  private readonly facts = h("dl", "facts");
  private readonly modeLine = h("div", { className: "mode", role: "status" });
  private readonly problem = h("p", { className: "problem", role: "alert" });
  private readonly waiting = h("div", { className: "waiting", role: "status", ariaLabel: "Current wait" });
  private readonly controls = h("div");
  private readonly replayButton = button("", () => this.toggleReplay());
  private readonly keyboardButton = button("", () => this.toggleKeyboard(), "primary");

  constructor(private readonly visit: Visit, session: Session) {
    const { signal } = visit;
    this.history = new History(session);
    this.screen = new Screen(session, { smallestFont: 9, largestFont: 16, scrollback: 5000 }, signal);
    this.keyboard = new Keyboard(session.id, this.screen, signal, (error) => this.onKeyboard(error));
    this.timeline = new Timeline(this.history, (event) => this.jumpTo(event));
    this.follower = new Follower(signal);
    this.mode = new Latest(signal, (error) => this.report(error));

    setTitle(nameOf(session));
    const search = h("a", { className: "button", href: link("search", "", { session: session.id }) }, "Search this log");
    const job = session.labels.job && session.labels.target && h("a", { className: "button", href: link("jobs", session.labels.job) }, "Show the job");
    const title = h("div", "title", h("h1", {}, nameOf(session)), this.state, h("code", "target", visible(targetOf(session))), ...labelLinks(session));
    const terminal = h("section", { className: "panel terminal-panel", ariaLabel: "Terminal" }, h("header", {}, this.modeLine), this.problem, this.screen.element, this.waiting, this.controls);
    fill(visit.main, h("div", "page full",
      h("div", "heading", h("div", "about", title, this.facts), h("div", "actions", job, search, this.replayButton, this.keyboardButton)),
      h("div", "split", terminal, this.timeline.element)));
    document.addEventListener("keydown", (event) => {
      if (isKeyboardChord(event) && !event.repeat) {
        event.preventDefault();
        this.toggleKeyboard();
      }
    }, { signal });
    shortcuts(signal, {
      r: () => this.toggleReplay(),
      k: () => this.replay?.player.toggle(),
      j: () => this.stepEvent(-1),
      l: () => this.stepEvent(1),
    });
  }

  async run(): Promise<void> {
    const { query, signal } = this.visit;
    if (/^\d{1,15}$/.test(query.get("at") ?? "")) {
      this.seek({ offset: Number(query.get("at")) }, undefined, () => this.screen.highlight(query.get("find") ?? "", Number(query.get("rest"))));
    } else {
      this.goLive();
    }
    await this.history.keepCurrent(signal, () => {
      if (!isLive(this.history.session)) {
        this.keyboard.handBack();
      }
      this.timeline.update();
      this.draw();
    });
  }

  private goLive(): void {
    this.replay = undefined;
    this.mode.run((signal) => {
      this.follower.follow({
        session: this.history.session,
        screen: this.screen,
        signal,
        onPage: (page) => {
          if (page.complete || page.entries.some((entry) => entry.kind.case !== "output")) {
            this.history.refresh();
          }
        },
        onSkipping: (skipping) => {
          this.skipping = skipping;
          this.draw();
        },
        onError: (error) => this.report(error),
      });
      return Promise.resolve();
    });
    remember({});
    this.timeline.showNewest();
    this.draw();
  }

  private seek(place: Place, event?: LogEntry, then?: () => void): void {
    if (!this.replay) {
      this.keyboard.handBack();
      this.mode.run((signal) => {
        const player = new Player(this.history, this.screen, signal, () => this.draw(), (error) => this.report(error));
        this.replay = { player, bar: new ReplayBar(player, this.history, { seek: (time) => this.seek({ time }), stepEvent: (direction) => this.stepEvent(direction) }) };
        return Promise.resolve();
      });
    }
    if (this.replay) {
      this.replay.event = event;
      this.replay.player.seek(place, then);
    }
  }

  private jumpTo(event: LogEntry): void {
    if (this.replay) {
      this.replay.player.playing = false;
    }
    this.seek({ offset: Number(event.offset), time: millis(event.time) }, event);
    remember({ at: event.offset });
  }

  private stepEvent(direction: number): void {
    const event = this.history.events[this.eventIndex() + direction];
    if (event) {
      this.jumpTo(event);
    }
  }

  private toggleReplay(): void {
    if (this.replay) {
      this.goLive();
    } else {
      this.seek({ offset: 0 }, undefined, () => this.replay?.player.toggle());
    }
  }

  private toggleKeyboard(): void {
    if (this.keyboard.isHeld) {
      this.keyboard.handBack();
    } else if (!this.keyboardButton.hidden) {
      if (this.replay) {
        this.goLive();
      }
      this.keyboard.take();
    }
  }

  private onKeyboard(error: unknown): void {
    this.report(error);
    this.history.refresh();
    if (!this.keyboard.isHeld && this.screen.element.contains(document.activeElement)) {
      this.visit.main.focus();
    }
    this.draw();
  }

  private report(error: unknown): void {
    fill(this.problem, error !== undefined && messageOf(error));
  }

  /** Several events may share one offset and time, so the one that was picked counts until the replay moves on. */
  private eventIndex(): number {
    const { history, replay } = this;
    if (replay?.player.playing) {
      replay.event = undefined;
    }
    return !replay ? history.events.length - 1 : replay.event ? history.events.indexOf(replay.event) : history.indexAt(replay.player.offset, replay.player.time);
  }

  private draw(): void {
    const { replay, keyboard, history } = this;
    const { session } = history;
    const index = this.eventIndex();
    fill(this.state, stateBadge(session));
    if (session.state === SessionState.FAILED || session.state === SessionState.LOST) {
      fill(this.problem, session.reason);
    }
    fill(this.facts, fact("Id", nameOf(session) === session.id ? "" : session.id), fact("Worker", session.worker), fact("Profile", session.profile),
      fact("Started", `${dateTime(session.createTime)} by ${session.creator}`), fact("Log", bytes(session.logBytes)));
    fill(this.waiting, ...waitingLine(session, history.waitAt(index), replay?.player.time ?? Date.now(), replay !== undefined));
    fill(this.modeLine, ...this.describeMode());
    fill(this.replayButton, !replay ? "Replay" : isLive(session) ? "Back to live" : "Leave replay");
    fill(this.keyboardButton, keyboard.isHeld ? "Hand back" : "Take the keyboard");
    this.keyboardButton.hidden = !this.visit.identity.mayType || session.state !== SessionState.RUNNING;
    if (this.controls.firstChild !== (replay?.bar.element ?? null)) {
      this.controls.replaceChildren(...(replay ? [replay.bar.element] : []));
    }
    if (replay) {
      replay.bar.update();
      this.timeline.mark(index);
    }
  }

  private describeMode(): [HTMLElement, string] {
    const { session } = this.history;
    if (this.replay) {
      return [badge("plain", "Replay"), this.replay.player.seeking ? "Seeking…" : `At byte ${this.replay.player.offset.toLocaleString()}`];
    }
    if (this.keyboard.isHeld) {
      return [badge("warn", "You have the keyboard"), "All other input waits. Ctrl+] hands it back."];
    }
    if (!isLive(session)) {
      return [badge("plain", "Last screen"), ""];
    }
    const access = session.keyboardHolder ? `${session.keyboardHolder} has the keyboard.` : this.visit.identity.mayType ? "Watching." : "Watching. Your role cannot type.";
    return [badge("live", "Live"), this.skipping ? "Output is too fast to draw, so some is skipped. The log has all of it." : access];
  }
}
