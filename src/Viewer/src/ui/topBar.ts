import { credentials } from "../api/credentials";
import type { Identity } from "../api/signIn";
import { button, h } from "./dom";
import { link, shortcuts } from "./route";
import { toggleTheme } from "./theme";
import { iconButton } from "./widgets";

const sections = { sessions: "Sessions", wall: "Wall", jobs: "Jobs", search: "Search" };

const keys = {
  "1 2 3 4": "Sessions, wall, jobs, search",
  "/": "Filter the list, or search the logs",
  "↑ ↓": "Move in a table or the timeline",
  "Ctrl+]": "Take the keyboard, or hand it back",
  r: "Replay, or leave the replay",
  k: "Play or pause",
  "j l": "Previous or next event",
  "?": "Show these keys",
};

export function topBar(identity: Identity, current: string, signal: AbortSignal): HTMLElement {
  const rows = Object.entries(keys).flatMap(([key, does]) => [h("dt", {}, ...key.split(" ").flatMap((one) => [h("kbd", {}, one), " "])), h("dd", {}, does)]);
  const help: HTMLDialogElement = h("dialog", { ariaLabel: "Keys" }, h("h2", {}, "Keys"), h("dl", {}, ...rows), button("Close", () => help.close()));
  const open = (section: string) => () => location.assign(link(section));
  shortcuts(signal, {
    ...Object.fromEntries(Object.keys(sections).map((section, index) => [index + 1, open(section)])),
    "?": () => help.showModal(),
    "/": () => {
      const filter = document.querySelector<HTMLElement>(".filter");
      if (filter) {
        filter.focus();
      } else {
        open("search")();
      }
    },
  });
  return h("header", "top",
    h("a", { className: "brand", href: link("sessions") }, h("img", { src: "icon.svg", alt: "" }), "ExpectGrid"),
    h("nav", {}, ...Object.entries(sections).map(([section, name]) => h("a", { href: link(section), ariaCurrent: section === current ? "page" : null }, name))),
    h("span", "who", `${identity.name} · ${identity.role} in ${identity.namespace}`),
    iconButton("keyboard", "Keys", () => help.showModal()),
    iconButton("theme", "Light or dark", toggleTheme),
    button("Sign out", () => credentials.signOut()),
    help);
}
