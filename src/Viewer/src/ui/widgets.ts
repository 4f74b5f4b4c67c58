import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { messageOf } from "../api/retry";
import { arrange, type Child, fill, h } from "./dom";
import { dateTime, millis, span } from "./format";
import { icon, type IconName } from "./icons";

export type Tone = "live" | "good" | "bad" | "warn" | "plain";

export function badge(tone: Tone, text: string): HTMLElement {
  return h("span", `badge ${tone}`, text);
}

/** Stands where content would be, and says why there is none. */
export function notice(name: IconName, title: string, ...advice: Child[]): HTMLElement {
  return h("div", "notice", icon(name), h("h2", {}, title), h("p", {}, ...advice));
}

export function failure(title: string, error: unknown): HTMLElement {
  return Object.assign(notice("miss", title, messageOf(error)), { role: "alert", className: "notice bad" });
}

export function iconButton(name: IconName, label: string, onclick: () => void): HTMLButtonElement {
  return h("button", { type: "button", className: "square", title: label, ariaLabel: label, onclick }, icon(name));
}

export function ago(time: Timestamp | undefined): HTMLElement {
  return h("time", { title: dateTime(time) }, `${span(Date.now() - millis(time))} ago`);
}

export function fact(name: string, value: string): Child {
  return value !== "" && h("div", {}, h("dt", {}, name), h("dd", {}, value));
}

/** One choice among a few. They are radio buttons, so the arrow keys work. */
export function choices(label: string, names: readonly string[], chosen: string, onChoice: (name: string) => void): HTMLElement {
  const radio = (name: string) => h("input", { type: "radio", name: label, checked: name === chosen, onchange: () => onChoice(name) });
  return h("div", { className: "choices", role: "radiogroup", ariaLabel: label }, ...names.map((name) => h("label", {}, radio(name), name.charAt(0).toUpperCase() + name.slice(1))));
}

/** A table whose rows can be refreshed under the reader's focus. */
export class Table<T> {
  readonly element: HTMLElement;
  private readonly body = h("tbody");
  private rows = new Map<string, HTMLElement>();

  constructor(private readonly columns: Record<string, (item: T) => Child | Child[]>, private readonly keyOf: (item: T) => string) {
    const head = h("thead", {}, h("tr", {}, ...Object.keys(columns).map((name) => h("th", { scope: "col" }, name))));
    this.element = h("div", { className: "table", hidden: true }, h("table", {}, head, this.body));
    this.body.onkeydown = (event) => {
      const row = (event.target as Element).closest("tr");
      const other = event.key === "ArrowDown" ? row?.nextElementSibling : event.key === "ArrowUp" ? row?.previousElementSibling : null;
      if (other) {
        event.preventDefault();
        other.querySelector("a")?.focus();
      }
    };
  }

  show(items: T[]): void {
    const columns = Object.values(this.columns);
    this.rows = new Map(
      items.map((item) => {
        const row = this.rows.get(this.keyOf(item)) ?? h("tr", {}, ...columns.map(() => h("td")));
        columns.forEach((cell, index) => fill(row.children[index] as Element, ...[cell(item)].flat()));
        return [this.keyOf(item), row];
      }),
    );
    arrange(this.body, [...this.rows.values()]);
    this.element.hidden = items.length === 0;
  }
}
