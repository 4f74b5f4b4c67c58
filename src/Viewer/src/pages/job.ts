import { jobs } from "../api/clients";
import { retry } from "../api/retry";
import { collect, Latest, poll } from "../api/tasks";
import { type Job, JobState, type JobTarget, TargetState } from "../gen/expectgrid/v1/jobs_pb";
import { button, type Child, fill, h } from "../ui/dom";
import { dateTime, millis, span, visible } from "../ui/format";
import { link, remember, setTitle, type Visit } from "../ui/route";
import { badge, choices, fact, failure, notice, Table } from "../ui/widgets";
import { jobBadge, progress, summary, targetStates, targetTones } from "./jobs";

const pageSize = 200;

/** One job, with the state of each target. */
export async function jobPage({ main, id, query, signal }: Visit): Promise<void> {
  const readJob = async (run: AbortSignal) => (await retry(run, (options) => jobs.getJob({ job: id }, options))).job as Job;
  const name = visible((await readJob(signal)).name) || id;
  let state = query.get("state") ?? "all";
  let wanted = pageSize;
  const [status, facts, bar, below] = [h("span"), h("dl", "facts"), h("div", "job-progress"), h("div")];
  const wall = h("a", { className: "button", href: link("wall", "", { job: id }), hidden: true }, "Watch on the wall");
  const more = button("Show more", () => {
    wanted += pageSize;
    load();
  }, "more");
  const states = choices("State", ["all", ...targetStates], state, (chosen) => {
    state = chosen;
    load();
  });
  const table = new Table<JobTarget>({
    Target: (target) => (target.session ? h("a", { className: "name", href: link("sessions", target.session) }, visible(target.name)) : h("b", {}, visible(target.name))),
    State: targetBadge,
    Result: result,
    Worker: (target) => target.worker,
    Took: ({ startTime, endTime }) => startTime && span((millis(endTime) || Date.now()) - millis(startTime)),
  }, (target) => String(target.index));
  const loading = new Latest(signal, (error) => fill(below, failure("The job cannot be read", error)));

  function load(): void {
    remember({ state: state === "all" ? "" : state });
    const filter = targetStates.filter((known) => known === state).map((known) => TargetState[known.toUpperCase() as Uppercase<typeof known>]);
    let shown = "";
    // A job that is over may be retried, so its record is still read.
    loading.run((run) => poll(run, 1000, async () => {
      const job = await readJob(run);
      const version = `${job.round} ${job.state}`;
      if (job.state === JobState.RUNNING || version !== shown) {
        const found = await collect(wanted, async (pageToken) => {
          const page = await retry(run, (options) => jobs.listJobTargets({ job: id, states: filter, pageSize, pageToken }, options));
          return [page.targets, page.nextPageToken];
        });
        shown = version;
        table.show(found.items);
        fill(below, found.more && more, found.items.length === 0 && notice("search", "No target is in this state", summary(job)));
      }
      wall.hidden = job.state !== JobState.RUNNING;
      fill(status, jobBadge(job));
      fill(bar, progress(job), h("span", "muted", summary(job)));
      fill(facts, fact("Id", job.id), fact("Pool", job.pool), fact("Started", `${dateTime(job.createTime)} by ${job.creator}`),
        fact("Ended", dateTime(job.endTime)), fact("Round", job.round > 1 ? String(job.round) : ""));
      return true;
    }));
  }

  setTitle(name);
  const about = h("div", "about", h("div", "title", h("h1", {}, name), status), facts);
  fill(main, h("div", "page", h("div", "heading", about, h("div", "actions", wall, states)), bar, table.element, below));
  load();
}

function targetBadge(target: JobTarget): HTMLElement {
  const state = targetStates.find((known) => TargetState[known.toUpperCase() as Uppercase<typeof known>] === target.state);
  return state ? badge(targetTones[state], state) : badge("plain", "unknown");
}

function result({ error, step, hints, output, largeResult }: JobTarget): Child[] {
  const lines = output.split("\n");
  const text = h("pre", {}, lines.slice(0, 500).map((line) => visible(line.replaceAll("\t", "    "), 500)).join("\n"), lines.length > 500 && "\n…");
  return [
    error && h("p", "error", error),
    step && h("p", "muted", step),
    ...hints.map((hint) => h("p", "muted", `Hint: ${hint}`)),
    output && (lines.length > 4 ? h("div", { className: "output", tabIndex: 0 }, text) : text),
    largeResult && h("p", "muted", "The result is too large to show here. expectgrid job show prints it."),
  ];
}
