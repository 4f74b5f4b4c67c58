import { isLive } from "../api/sessions";
import type { LogEntry } from "../gen/expectgrid/v1/log_pb";
import { type Session, SessionState } from "../gen/expectgrid/v1/session_pb";
import { type Child, h } from "../ui/dom";
import { millis, span } from "../ui/format";
import { icon } from "../ui/icons";

/** The line under the terminal: what the session waits for at a time. */
export function waitingLine(session: Session, wait: LogEntry | undefined, time: number, replaying: boolean): Child[] {
  if (wait?.kind.case === "wait" && (replaying || isLive(session))) {
    const { patterns } = wait.kind.value;
    return [
      h("span", "live", icon("wait"), h("b", {}, "Waiting for")),
      ...patterns.slice(0, 6).map((pattern) => h("code", { title: pattern }, pattern)),
      patterns.length > 6 && h("span", "muted", `and ${patterns.length - 6} more`),
      h("span", { className: "muted", ariaHidden: "true" }, span(time - millis(wait.time))),
    ];
  }
  const over = !replaying && !isLive(session);
  const reason = session.state === SessionState.ENDED && session.reason ? `: ${session.reason.replace(/\.$/, "")}` : "";
  return [h("span", "muted", icon(over ? "end" : "wait"), over ? `The session is over${reason}.` : "No wait is under way.")];
}
