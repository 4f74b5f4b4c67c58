import "@xterm/xterm/css/xterm.css";
import "./styles/base.css";
import "./styles/pages.css";
import "./styles/session.css";
import { credentials } from "./api/credentials";
import { connection, isConnected, messageOf } from "./api/retry";
import { type Identity, resume } from "./api/signIn";
import { Latest } from "./api/tasks";
import { jobPage } from "./pages/job";
import { jobsPage } from "./pages/jobs";
import { searchPage } from "./pages/search";
import { sessionPage } from "./pages/session";
import { sessionsPage } from "./pages/sessions";
import { signInPage } from "./pages/signIn";
import { wallPage } from "./pages/wall";
import { fill, h } from "./ui/dom";
import { currentPlace, link, type Visit } from "./ui/route";
import { topBar } from "./ui/topBar";
import { failure, notice } from "./ui/widgets";

const main = h("main", { tabIndex: -1 });
const top = h("div");
const offline = h("div", { className: "offline", role: "status" });
const forever = new AbortController().signal;
const visits = new Latest(forever, (error) => {
  visits.stop();
  fill(main, failure("This page cannot be shown", error));
});
let identity: Identity | undefined;

function pageFor(section: string, id: string): ((visit: Visit) => void | Promise<void>) | undefined {
  switch (section) {
    case "":
    case "sessions":
      return id ? sessionPage : sessionsPage;
    case "jobs":
      return id ? jobPage : jobsPage;
    case "wall":
      return wallPage;
    case "search":
      return searchPage;
    default:
      return undefined;
  }
}

function show(): void {
  visits.run(async (signal) => {
    main.replaceChildren();
    let problem = credentials.problem;
    try {
      identity = await resume(identity, signal);
    } catch (error) {
      signal.throwIfAborted();
      [identity, problem] = [undefined, messageOf(error)];
    }

    const { section, id, query } = currentPlace();
    top.replaceChildren(identity ? topBar(identity, section || "sessions", signal) : "");
    main.focus();
    const page = pageFor(section, id);
    if (!identity) {
      signInPage(main, problem, show);
    } else if (page) {
      await page({ main, id, query, identity, signal });
    } else {
      fill(main, notice("search", "There is no such page", h("a", { href: link("sessions") }, "Go to the sessions")));
    }
  });
}

// Only the local grid is served without TLS, and its port closes when it stops.
const remedy = location.protocol === "http:" ? " If the local grid has stopped, run expectgrid view again." : "";
connection.addEventListener("change", () => fill(offline, !isConnected() && `The gateway does not answer. Reconnecting…${remedy}`));
credentials.addEventListener("lost", () => {
  identity = undefined;
  show();
});
addEventListener("hashchange", show);
document.body.replaceChildren(top, offline, main);
show();
