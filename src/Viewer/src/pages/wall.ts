import { jobs, sessions } from "../api/clients";
import { messageOf, retry } from "../api/retry";
import { findSessions, targetOf } from "../api/sessions";
import { Latest, poll } from "../api/tasks";
import { TargetState } from "../gen/expectgrid/v1/jobs_pb";
import type { Session } from "../gen/expectgrid/v1/session_pb";
import { nameOf, stateBadge } from "../session/describe";
import { Follower } from "../terminal/follower";
import { Screen } from "../terminal/screen";
import { arrange, fill, h } from "../ui/dom";
import { count, visible } from "../ui/format";
import { link, remember, setTitle, type Visit } from "../ui/route";
import { failure, notice } from "../ui/widgets";
import { filterBox } from "./sessions";

const mostTiles = 48;

// A session that has ended stays for a moment, so that its last screen can be read.
const lingerMs = 8000;

class Tile {
  readonly element: HTMLElement;
  endedAt = Infinity;
  private readonly life = new AbortController();
  private readonly state = h("span");

  constructor(session: Session, title: string, follower: Follower, page: AbortSignal) {
    const signal = AbortSignal.any([page, this.life.signal]);
    const screen = new Screen(session, { smallestFont: 9, largestFont: 12, scrollback: 0 }, signal);
    const problem = h("p", "problem");
    screen.element.inert = true;
    const header = h("header", {}, h("b", {}, title), h("code", "target", visible(targetOf(session))), this.state);
    this.element = h("a", { className: "panel tile", href: link("sessions", session.id), ariaLabel: title }, header, problem, screen.element);
    this.show(session);
    follower.follow({ session, screen, signal, onPage: () => fill(problem), onError: (error) => fill(problem, messageOf(error)) });
  }

  show(session: Session): void {
    fill(this.state, stateBadge(session));
  }

  close(): void {
    this.life.abort();
  }
}

/** Many live terminals at once: those that pass a filter, or the running targets of a job. */
export function wallPage({ main, query, signal }: Visit): void {
  const job = query.get("job") ?? "";
  const tiles = new Map<string, Tile>();
  const follower = new Follower(signal);
  const [total, wall, below] = [h("span", "muted"), h("div", "wall"), h("div")];
  const filter = filterBox(query.get("filter") ?? "", load);
  const loading = new Latest(signal, (error) => fill(below, failure("The wall cannot be shown", error)));

  async function read(id: string, run: AbortSignal): Promise<Session> {
    return (await retry(run, (options) => sessions.getSession({ session: id }, options))).session as Session;
  }

  async function findLive(run: AbortSignal): Promise<{ titles: Map<string, string>; more: boolean }> {
    if (job) {
      const page = await retry(run, (options) => jobs.listJobTargets({ job, states: [TargetState.RUNNING], pageSize: mostTiles }, options));
      return { titles: new Map(page.targets.filter((target) => target.session).map((target) => [target.session, target.name])), more: page.nextPageToken !== "" };
    }
    const { items, more } = await findSessions(filter.value, "live", mostTiles, run);
    items.forEach((session) => tiles.get(session.id)?.show(session));
    return { titles: new Map(items.reverse().map((session) => [session.id, nameOf(session)])), more };
  }

  async function refresh(run: AbortSignal, linger: boolean): Promise<void> {
    const { titles, more } = await findLive(run);
    // A session may be deleted, or not stored yet, at any moment. It then has no tile.
    const ids = [...[...titles.keys()].filter((id) => !tiles.has(id)), ...[...tiles].filter(([id, tile]) => !titles.has(id) && tile.endedAt === Infinity).map(([id]) => id)];
    const records = await Promise.all(ids.map((id) => read(id, run).catch(() => undefined)));
    run.throwIfAborted();
    for (const session of records.filter((record) => record !== undefined)) {
      const tile = tiles.get(session.id) ?? new Tile(session, titles.get(session.id) ?? "", follower, signal);
      tile.show(session);
      tile.endedAt = session.endTime ? Date.now() : Infinity;
      tiles.set(session.id, tile);
    }
    for (const [id, tile] of tiles) {
      const lingers = linger && tiles.size <= mostTiles && tile.endedAt !== Infinity && Date.now() - tile.endedAt < lingerMs;
      if (!titles.has(id) && !lingers) {
        tile.close();
        tiles.delete(id);
      }
    }
    arrange(wall, [...tiles.values()].map((tile) => tile.element));
    fill(total, `${more ? "only " : ""}${count(titles.size, "live session")}${more ? " are shown" : ""}`);
    const advice = job ? "No target of this job is running." : filter.value ? "None passes this filter." : "Each one appears here as it starts.";
    fill(below, tiles.size === 0 && notice("terminal", "No live sessions", advice));
  }

  function load(): void {
    remember({ job, filter: filter.value });
    let rounds = 0;
    loading.run((run) => poll(run, 1500, () => refresh(run, rounds++ > 0).then(() => true)));
  }

  setTitle("Wall");
  const actions = h("div", "actions", job ? h("a", { className: "button", href: link("jobs", job) }, "Back to the job") : filter);
  fill(main, h("div", "page wide", h("div", "heading", h("div", "title", h("h1", {}, "Wall"), total), actions), wall, below));
  load();
}
