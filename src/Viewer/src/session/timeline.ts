import type { LogEntry } from "../gen/expectgrid/v1/log_pb";
import { arrange, button, fill, h } from "../ui/dom";
import { clock, count, dateTime, millis } from "../ui/format";
import { icon } from "../ui/icons";
import { describe } from "./describe";
import type { History } from "./history";

const shownEvents = 200;

/** The list of a session's events. It shows a window of them: the newest, or those around the place in a replay. */
export class Timeline {
  readonly element: HTMLElement;
  private readonly total = h("span", "muted");
  private readonly list = h("ol");
  private readonly earlier = button("Show earlier events", () => this.turn(-1), "more");
  private readonly later = button("Show later events", () => this.turn(1), "more");
  private readonly scroller = h("div", "events", this.earlier, this.list, this.later);
  private rows = new Map<LogEntry, HTMLElement>();
  /** The number, among all of the session's events, of the first one shown. */
  private first = 0;
  private current: LogEntry | undefined;

  constructor(private readonly history: History, private readonly onPick: (event: LogEntry) => void) {
    this.element = h("section", { className: "panel timeline", ariaLabel: "Timeline" }, h("header", {}, h("h2", {}, "Timeline"), this.total), this.scroller);
    this.earlier.hidden = this.later.hidden = true;
    this.list.onkeydown = (event) => {
      const row = (event.target as Element).closest("li");
      const other = event.key === "ArrowDown" ? row?.nextElementSibling : event.key === "ArrowUp" ? row?.previousElementSibling : null;
      if (other) {
        event.preventDefault();
        other.querySelector("button")?.focus();
      }
    };
  }

  /** Shows new events, and stays with the newest unless the reader has scrolled away from them. */
  update(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    const follows = !this.current && this.later.hidden && scrollHeight - scrollTop - clientHeight < 40;
    this.draw(follows ? Infinity : this.first);
    if (follows) {
      this.scroller.scrollTop = this.scroller.scrollHeight;
    }
  }

  /** Marks the event at which a replay stands. */
  mark(index: number): void {
    const event = this.history.events[index];
    if (event !== this.current) {
      this.current = event;
      this.draw(!event || this.rows.has(event) ? this.first : this.history.dropped + index - shownEvents / 2);
      (event && this.rows.get(event))?.scrollIntoView({ block: "nearest" });
    }
  }

  showNewest(): void {
    this.current = undefined;
    this.draw(Infinity);
    this.scroller.scrollTop = this.scroller.scrollHeight;
  }

  private turn(direction: number): void {
    const anchor = direction < 0 ? this.list.firstElementChild : this.list.lastElementChild;
    this.draw(this.first + (direction * shownEvents) / 2);
    anchor?.scrollIntoView({ block: "center" });
  }

  private draw(first: number): void {
    const { events, dropped } = this.history;
    const start = Math.max(0, Math.min(first - dropped, events.length - shownEvents));
    const shown = events.slice(start, start + shownEvents);
    this.first = dropped + start;
    this.rows = new Map(shown.map((event) => [event, this.rows.get(event) ?? this.row(event)]));
    // The list is one stop for Tab, and the arrow keys move within it.
    const stop = this.current && this.rows.has(this.current) ? this.current : shown.at(-1);
    for (const [event, row] of this.rows) {
      Object.assign(row.firstElementChild as HTMLElement, { tabIndex: event === stop ? 0 : -1, ariaCurrent: event === this.current ? "true" : null });
    }
    arrange(this.list, [...this.rows.values()]);
    this.earlier.hidden = start === 0;
    this.later.hidden = start + shownEvents >= events.length;
    fill(this.total, dropped > 0 ? `the last ${events.length.toLocaleString()} of ${count(dropped + events.length, "event")}` : count(events.length, "event"));
  }

  private row(event: LogEntry): HTMLElement {
    const { icon: name, title, tone = "plain", by, quotes = [], notes = [] } = describe(event);
    const text = h("span", "what",
      h("span", {}, h("b", {}, title), by && h("span", "muted", ` by ${by}`)),
      ...quotes.slice(0, 8).map((quote) => h("code", {}, quote)),
      quotes.length > 8 && h("span", "muted", `and ${quotes.length - 8} more`),
      ...notes.map((note) => h("span", "note", note)));
    const time = h("time", { title: dateTime(event.time) }, clock(millis(event.time) - this.history.start));
    return h("li", {}, h("button", { type: "button", className: `event ${tone}`, onclick: () => this.onPick(event) }, icon(name), text, time));
  }
}
