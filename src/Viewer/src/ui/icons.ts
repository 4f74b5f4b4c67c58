const paths = {
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3v10M10.5 3v10",
  previous: "M4 3v10M12 3L6 8l6 5z",
  next: "M12 3v10M4 3l6 5-6 5z",
  theme: "M8 2a6 6 0 100 12A6 6 0 008 2v12M8 5h4.5M8 8h6M8 11h4.5",
  send: "M2 8h11M9 4l4 4-4 4",
  wait: "M8 2a6 6 0 100 12A6 6 0 008 2M8 5v3l2 2",
  match: "M3 8.5l3.5 3.5L13 4.5",
  miss: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  keyboard: "M1.5 4h13v8.5h-13zM4.5 7h.1M8 7h.1M11.5 7h.1M5 10h6",
  size: "M9 3h4v4M7 13H3V9M13 3L3 13",
  note: "M8 2a6 6 0 100 12A6 6 0 008 2M8 7.5V11M8 5v.1",
  end: "M4 4h8v8H4z",
  terminal: "M1.5 2.5h13v11h-13zM4.5 6l2 2-2 2M8.5 10.5h3",
  search: "M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9M10.5 10.5L14 14",
};

export type IconName = keyof typeof paths;

export function icon(name: IconName): SVGElement {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag)) as [SVGElement, SVGElement];
  path.setAttribute("d", paths[name]);
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.classList.add("icon");
  svg.ariaHidden = "true";
  svg.append(path);
  return svg;
}
