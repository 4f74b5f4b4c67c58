import { isLive } from "../api/sessions";
import type { EndEvent, InputEvent, LogEntry, MatchEvent } from "../gen/expectgrid/v1/log_pb";
import { Outcome } from "../gen/expectgrid/v1/matching_pb";
import { type Session, SessionState } from "../gen/expectgrid/v1/session_pb";
import { bytes, count, visible } from "../ui/format";
import type { IconName } from "../ui/icons";
import { badge, type Tone } from "../ui/widgets";

/** An event in words. `quotes` are the session's own text, and `notes` are remarks on it. */
export interface Description {
  readonly icon: IconName;
  readonly title: string;
  readonly tone?: Tone;
  readonly by?: string;
  readonly quotes?: string[];
  readonly notes?: string[];
}

/** A job's session has no name, and goes by its target's. */
export function nameOf({ name, labels, id }: Session): string {
  return name || (labels.job && labels.target ? visible(labels.target) : id);
}

export function stateBadge(session: Session): HTMLElement {
  return isLive(session) ? badge("live", session.state === SessionState.STARTING ? "starting" : "running") : badge(...ending(session));
}

export function describe({ kind, offset }: LogEntry): Description {
  switch (kind.case) {
    case "input":
      return describeInput(kind.value);
    case "wait":
      return { icon: "wait", title: "Waited for", quotes: kind.value.patterns };
    case "match":
      return describeMatch(kind.value);
    case "resize":
      return { icon: "size", title: `${offset === 0n ? "Terminal of" : "Resized to"} ${kind.value.cols} × ${kind.value.rows}` };
    case "signal":
      return { icon: "send", tone: "warn", title: `Signal ${kind.value.signal}`, by: kind.value.sender };
    case "keyboard":
      return { icon: "keyboard", tone: "warn", title: kind.value.holder ? "Keyboard taken" : "Keyboard handed back", by: kind.value.holder };
    case "note":
      return { icon: "note", title: capital(kind.value.kind.replaceAll("_", " ")), notes: [kind.value.text] };
    case "gap":
      return { icon: "note", title: `${bytes(kind.value.size)} of output dropped` };
    case "end": {
      const [tone, text] = ending(kind.value);
      return { icon: "end", tone, title: capital(text), notes: kind.value.reason ? [kind.value.reason] : [] };
    }
    default:
      return { icon: "note", title: "Event" };
  }
}

function describeInput({ sender, size, data, secret }: InputEvent): Description {
  const quotes = data.length > 0 ? [visible(new TextDecoder().decode(data.subarray(0, 2048)))] : [];
  return { icon: "send", tone: "live", title: secret ? "Sent a secret" : quotes.length > 0 ? "Sent" : `Sent ${count(Number(size), "byte")}`, by: sender, quotes };
}

function describeMatch({ outcome, index, trigger, match, groups, continues, hints, exitCode, failed }: MatchEvent): Description {
  if (failed && (outcome === Outcome.MATCHED || exitCode !== undefined)) {
    return { icon: "miss", tone: "bad", title: exitCode === undefined ? "Command failed" : `Command exited with ${exitCode}` };
  }
  if (outcome === Outcome.MATCHED) {
    const title = trigger ? `Trigger ${trigger} matched` : continues ? "Matched, and went on" : index === undefined ? "Command finished" : "Matched";
    const notes = groups.slice(0, 8).map((group) => `${group.name || group.number} = ${visible(group.value, 80)}`);
    return { icon: "match", tone: "good", title, quotes: match ? [visible(match)] : [], notes };
  }
  const titles = { [Outcome.TIMEOUT]: "Timed out", [Outcome.EOF]: "End of output", [Outcome.FULL_BUFFER]: "Buffer full", [Outcome.UNSPECIFIED]: "Wait cancelled" };
  const missed = outcome === Outcome.TIMEOUT || hints.length > 0;
  return { icon: missed ? "miss" : "wait", tone: missed ? "bad" : "plain", title: titles[outcome], notes: hints.map((hint) => `Hint: ${hint}`) };
}

function ending({ state, exitCode, signal }: Session | EndEvent): [Tone, string] {
  if (state !== SessionState.ENDED) {
    return ["bad", state === SessionState.LOST ? "lost" : "failed"];
  }
  return exitCode !== undefined ? [exitCode === 0 ? "good" : "bad", `exit ${exitCode}`] : signal ? ["warn", `signal ${signal}`] : ["plain", "ended"];
}

function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
