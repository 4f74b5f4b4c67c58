import type { ITheme } from "@xterm/xterm";

const names = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/** The backgrounds are those of --terminal in base.css. */
export const dark = palette(
  { background: "#0b0f14", foreground: "#d7dee7", cursor: "#5eead4", selectionBackground: "#6b5410" },
  "#1c242e #f2777a #74d490 #e8c468 #6fb0f5 #cf9bf0 #5fd0d8 #c3ccd6",
  "#73808f #ff9a9c #9ae8b0 #f7dc92 #9ccaff #e3bdfb #8fe6ec #ffffff",
);

export const light = palette(
  { background: "#ffffff", foreground: "#1b2530", cursor: "#0f766e", selectionBackground: "#fde68a" },
  "#1b2530 #c02a33 #1a7a3a #8a6100 #1d5fc2 #8a3ab5 #0d7480 #c9d1da",
  "#5c6977 #d93a43 #1f8f45 #9c6f00 #2c72dd #9f4bcc #0f8794 #f3f5f7",
);

function palette(base: ITheme, normal: string, bright: string): ITheme {
  const brightNames = names.map((name) => `bright${name.charAt(0).toUpperCase()}${name.slice(1)}`);
  const colours = `${normal} ${bright}`.split(" ");
  return {
    ...base,
    selectionInactiveBackground: base.selectionBackground,
    cursorAccent: base.background,
    ...Object.fromEntries([...names, ...brightNames].map((name, index) => [name, colours[index]])),
  };
}
