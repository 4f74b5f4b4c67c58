import { findSessions, stateFilters, targetOf } from "../api/sessions";
import { Latest, poll } from "../api/tasks";
import type { Session } from "../gen/expectgrid/v1/session_pb";
import { nameOf, stateBadge } from "../session/describe";
import { button, fill, h } from "../ui/dom";
import { count, millis, span, visible } from "../ui/format";
import { link, remember, setTitle, type Visit } from "../ui/route";
import { ago, choices, failure, notice, Table } from "../ui/widgets";

const pageSize = 100;

export function labelLinks(session: Session): HTMLElement[] {
  return Object.entries(session.labels).sort().map(([name, value]) => {
    const pair = `${name}=${value}`;
    return h("a", { className: "label", href: link("sessions", "", { filter: /\s/.test(pair) ? `"${pair}"` : pair }) }, visible(pair, 60));
  });
}

export function filterBox(value: string, onChange: () => void): HTMLInputElement {
  return h("input", { type: "search", className: "filter", value, placeholder: "Filter by name, target or label=value", ariaLabel: "Filter", spellcheck: false, oninput: onChange });
}

export function sessionsPage({ main, query, signal }: Visit): void {
  let state = query.get("state") ?? "all";
  let wanted = pageSize;
  const total = h("span", "muted");
  const below = h("div");
  const filter = filterBox(query.get("filter") ?? "", load);
  const more = button("Show more", () => {
    wanted += pageSize;
    load();
  }, "more");
  const table = new Table<Session>({
    Session: (session) => h("a", { className: "name", href: link("sessions", session.id) }, nameOf(session)),
    State: stateBadge,
    Target: (session) => h("code", "target", visible(targetOf(session))),
    Labels: labelLinks,
    Worker: (session) => session.worker,
    By: (session) => session.creator,
    Started: (session) => ago(session.createTime),
    Took: ({ createTime, endTime }) => endTime && span(millis(endTime) - millis(createTime)),
  }, (session) => session.id);
  const states = choices("State", Object.keys(stateFilters), state, (chosen) => {
    state = chosen;
    load();
  });
  const loading = new Latest(signal, (error) => fill(below, failure("The sessions cannot be listed", error)));

  function load(): void {
    remember({ filter: filter.value, state: state === "all" ? "" : state });
    loading.run((run) => poll(run, 1500, async () => {
      const found = await findSessions(filter.value, state, wanted, run);
      table.show(found.items);
      fill(total, `${found.more ? "the newest " : ""}${count(found.items.length, "session")}`);
      fill(below, found.more && more, found.items.length === 0 && empty(), found.partial && h("p", "muted", "Older sessions were not looked at. Filter by label=value to reach them."));
      return true;
    }));
  }

  function empty(): HTMLElement {
    return filter.value.trim() !== "" || state !== "all"
      ? notice("search", "No session passes these filters", "Change them, or ", h("a", { href: link("sessions") }, "show all sessions"), ".")
      : notice("terminal", "No sessions yet", "Start one with ", h("code", {}, "expectgrid spawn -- bash"), " and it appears here.");
  }

  setTitle("Sessions");
  fill(main, h("div", "page", h("div", "heading", h("div", "title", h("h1", {}, "Sessions"), total), h("div", "actions", filter, states)), table.element, below));
  load();
}
