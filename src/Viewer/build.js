import { readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";

// xterm.js writes inline styles, which the page's content security policy forbids. These edits make it use the CSS
// object model instead (see src/terminal/adoptedStyle.ts). An upgrade that moves one of them fails the build.
const edits = [
  { from: /createElement\("style"\)/g, to: 'createElement("adopted-style")', count: 3 },
  { from: /(\w+)\.setAttribute\("style",`\$\{\1\.getAttribute\("style"\)\|\|""\}\$\{(\w+)\};`\)/g, to: '$1.style.cssText+=$2+";"', count: 1 },
];

const xtermWithoutInlineStyles = {
  name: "xterm-without-inline-styles",
  setup(bundler) {
    bundler.onLoad({ filter: /xterm\.mjs$/ }, async ({ path }) => {
      let contents = await readFile(path, "utf8");
      for (const { from, to, count } of edits) {
        if (contents.match(from)?.length !== count) {
          throw new Error(`xterm.js no longer has ${count} of ${from}. Update the edits in build.js.`);
        }
        contents = contents.replace(from, to);
      }
      return { contents };
    });
  },
};

await rm("dist", { recursive: true, force: true });
await build({
  entryPoints: { viewer: "src/main.ts", index: "src/index.html", icon: "src/icon.svg" },
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  logLevel: "warning",
  plugins: [xtermWithoutInlineStyles],
});

// The bundle holds other people's code, so their notices travel with it.
const { dependencies } = JSON.parse(await readFile("package.json", "utf8"));
const notices = await Promise.all(
  Object.keys(dependencies).map(async (name) => {
    const { version, license, author } = JSON.parse(await readFile(`node_modules/${name}/package.json`, "utf8"));
    const text = await readFile(`node_modules/${name}/LICENSE`, "utf8").catch(() => "");
    return [`${name} ${version}: ${license}`, author?.name, text].filter(Boolean).join("\n\n");
  }),
);
await writeFile("dist/licenses.txt", notices.join("\n\n") + "\n");
