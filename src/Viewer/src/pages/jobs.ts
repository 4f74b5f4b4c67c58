import { jobs } from "../api/clients";
import { retry } from "../api/retry";
import { collect, Latest, poll } from "../api/tasks";
import { type Job, JobState } from "../gen/expectgrid/v1/jobs_pb";
import { button, fill, h } from "../ui/dom";
import { count, visible } from "../ui/format";
import { link, setTitle, type Visit } from "../ui/route";
import { ago, badge, failure, notice, Table, type Tone } from "../ui/widgets";

const pageSize = 100;

/** The states of a target, in the order of a progress bar. */
export const targetTones = { succeeded: "good", failed: "bad", lost: "bad", skipped: "warn", running: "live", pending: "plain" } satisfies Record<string, Tone>;

export const targetStates = Object.keys(targetTones) as (keyof typeof targetTones)[];

export function jobBadge(job: Job): HTMLElement {
  const tones: Partial<Record<JobState, Tone>> = { [JobState.RUNNING]: "live", [JobState.SUCCEEDED]: "good", [JobState.FAILED]: "bad", [JobState.CANCELLED]: "warn" };
  return badge(tones[job.state] ?? "plain", job.state in JobState ? JobState[job.state].toLowerCase() : "unknown");
}

export function summary({ counts }: Job): string {
  return targetStates.filter((state) => counts?.[state]).map((state) => `${counts?.[state].toLocaleString() ?? ""} ${state}`).join(", ");
}

export function progress(job: Job): HTMLElement {
  return h("div", { className: "progress", role: "img", ariaLabel: summary(job) }, ...targetStates.filter((state) => job.counts?.[state]).map((state) => {
    const part = h("span", targetTones[state]);
    part.style.flexGrow = String(job.counts?.[state]);
    return part;
  }));
}

export function jobsPage({ main, signal }: Visit): void {
  let wanted = 0;
  const [total, below] = [h("span", "muted"), h("div")];
  const more = button("Show more", load, "more");
  const table = new Table<Job>({
    Job: (job) => h("a", { className: "name", href: link("jobs", job.id) }, visible(job.name) || job.id),
    State: jobBadge,
    Progress: progress,
    Targets: summary,
    By: (job) => job.creator,
    Started: (job) => ago(job.createTime),
  }, (job) => job.id);
  const loading = new Latest(signal, (error) => fill(below, failure("The jobs cannot be listed", error)));

  function load(): void {
    wanted += pageSize;
    loading.run((run) => poll(run, 1500, async () => {
      const found = await collect(wanted, async (pageToken) => {
        const page = await retry(run, (options) => jobs.listJobs({ pageSize, pageToken }, options));
        return [page.jobs, page.nextPageToken];
      });
      table.show(found.items);
      fill(total, `${found.more ? "the newest " : ""}${count(found.items.length, "job")}`);
      fill(below, found.more && more,
        found.items.length === 0 && notice("terminal", "No jobs yet", "Start one with ", h("code", {}, "expectgrid job run FLOW -i INVENTORY"), " and it appears here."));
      return true;
    }));
  }

  setTitle("Jobs");
  fill(main, h("div", "page", h("div", "heading", h("div", "title", h("h1", {}, "Jobs"), total)), table.element, below));
  load();
}
