import { sessions } from "../api/clients";
import { retry } from "../api/retry";
import { Latest } from "../api/tasks";
import type { SearchHit } from "../gen/expectgrid/v1/search_pb";
import { button, fill, h } from "../ui/dom";
import { count, dateTime, visible } from "../ui/format";
import { link, remember, setTitle, type Visit } from "../ui/route";
import { failure, notice } from "../ui/widgets";

const pageSize = 100;

export function searchPage({ main, query, signal }: Visit): void {
  const session = query.get("session") ?? "";
  const text = h("input", { type: "search", className: "filter", value: query.get("q") ?? "", placeholder: "Text that a session printed", ariaLabel: "Text to find", spellcheck: false });
  const regex = h("input", { type: "checkbox", checked: query.has("regex"), onchange: start });
  const exact = h("input", { type: "checkbox", checked: query.has("case"), onchange: start });
  const [total, results, below] = [h("span", { className: "muted", role: "status" }), h("div", "results"), h("div")];
  const searching = new Latest(signal, (error) => {
    fill(total);
    fill(below, failure("The search failed", error));
  });

  function start(): void {
    remember({ q: text.value, regex: regex.checked ? 1 : "", case: exact.checked ? 1 : "", session });
    searching.stop();
    fill(results);
    fill(total);
    if (text.value === "") {
      fill(below, notice("search", session ? "Search this log" : "Search all logs", "Colours and other escape codes are ignored. A result opens the replay at its line."));
      return;
    }

    const pattern = { kind: { case: regex.checked ? ("regex" as const) : ("text" as const), value: text.value }, ignoreCase: !exact.checked };
    let [pageToken, found] = ["", 0];
    let group: { id: string; element: HTMLElement } | undefined;
    const next = () => searching.run(async (run) => {
      below.replaceChildren(h("p", "muted", "Searching…"));
      const wanted = found + pageSize;
      do {
        const page = await retry(run, (options) => sessions.searchLogs({ pattern, session, pageToken, pageSize: wanted - found }, options));
        for (const hit of page.hits) {
          if (group?.id !== hit.sessionId) {
            const title = h("a", { className: "name", href: link("sessions", hit.sessionId) }, hit.sessionName || hit.sessionId);
            group = { id: hit.sessionId, element: results.appendChild(h("section", "panel", h("header", {}, title))) };
          }
          group.element.append(row(hit));
        }
        [pageToken, found] = [page.nextPageToken, found + page.hits.length];
      } while (pageToken !== "" && found < wanted);
      fill(total, `${pageToken ? "the first " : ""}${count(found, "line")}`);
      fill(below, pageToken !== "" && button("Search further", next, "more"), found === 0 && notice("search", "Nothing found", "No line of output has this text. Typed input is found only where it was echoed."));
    });
    next();
  }

  const form = h("form", { className: "search", role: "search" }, text, h("button", "primary", "Search"), h("label", {}, regex, "Regex"), h("label", {}, exact, "Match case"));
  form.onsubmit = (event) => {
    event.preventDefault();
    start();
  };
  setTitle("Search");
  const scope = session !== "" && h("span", "muted", "in ", h("a", { href: link("sessions", session) }, session));
  fill(main, h("div", "page", h("div", "heading", h("div", "title", h("h1", {}, "Search"), scope, total)), form, results, below));
  text.focus();
  start();
}

function row(hit: SearchHit): HTMLElement {
  // A full-screen program may go on for minutes without a line end, and by then the match is gone from its screen.
  const place = hit.truncated ? { at: hit.offset + BigInt(new TextEncoder().encode(hit.match).length), rest: 0 } : { at: hit.lineEndOffset, rest: hit.after.length };
  const href = link("sessions", hit.sessionId, { ...place, find: hit.match });
  const plain = (part: string) => visible(part.replaceAll("\t", " "));
  const before = hit.before.length > 80 ? `…${hit.before.slice(-80)}` : hit.before;
  return h("a", { className: "hit", href }, h("code", {}, plain(before), h("mark", {}, plain(hit.match)), plain(hit.after).trimEnd()), h("time", {}, dateTime(hit.time)));
}
