import type { Identity } from "../api/signIn";

/** One stay on one page. Its signal ends all that the page started. */
export interface Visit {
  readonly main: HTMLElement;
  /** The second part of the path, as in #/sessions/ID. */
  readonly id: string;
  readonly query: URLSearchParams;
  readonly identity: Identity;
  readonly signal: AbortSignal;
}

type Query = Record<string, string | number | bigint>;

/** The place is in the fragment, so that no name or search text reaches a proxy's log. */
export function link(section: string, id = "", query: Query = {}): string {
  return `#/${section}${id && "/"}${encodeURIComponent(id)}${queryText(query)}`;
}

export function currentPlace(): { section: string; id: string; query: URLSearchParams } {
  const [, section = "", id = "", query = ""] = /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  // Unlike decodeURIComponent, this does not throw at a stray percent sign.
  return { section, id: new URLSearchParams(`id=${id}`).get("id") ?? "", query: new URLSearchParams(query) };
}

/** Keeps the page's state in its address, without a new visit. */
export function remember(query: Query): void {
  const { section, id } = currentPlace();
  history.replaceState(null, "", link(section, id, query));
}

export function setTitle(title: string): void {
  document.title = `${title} · ExpectGrid`;
}

/** Single keys that work while the focus is not in a place for typing. */
export function shortcuts(signal: AbortSignal, keys: Record<string, () => void>): void {
  const onKey = (event: KeyboardEvent) => {
    const taken = (event.target as Element).closest("input:not([type=radio], [type=checkbox], [type=range]), select, .screen");
    const action = keys[event.key];
    if (action && !taken && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      action();
    }
  };
  document.addEventListener("keydown", onKey, { signal });
}

function queryText(query: Query): string {
  const text = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== "").map(([name, value]) => [name, String(value)])).toString();
  return text && `?${text}`;
}
