import { Unicode11Addon } from "@xterm/addon-unicode11";
import { Terminal } from "@xterm/xterm";
import type { LogEntry } from "../gen/expectgrid/v1/log_pb";
import type { Session } from "../gen/expectgrid/v1/session_pb";
import { h } from "../ui/dom";
import { isDark, theme } from "../ui/theme";
import "./adoptedStyle";
import { dark, light } from "./palettes";

// xterm.js yields to the page only between writes.
const writeBytes = 8 * 1024;

// Ends any unfinished sequence, resets, and shows the cursor although the terminal never had the focus.
const fresh = "\x18\x1bc\x1b[?47l\x1b[?25h";

export interface Size {
  readonly cols: number;
  readonly rows: number;
}

export interface Look {
  readonly smallestFont: number;
  readonly largestFont: number;
  readonly scrollback: number;
}

/** A session's terminal. It has the session's size, fits its font to the room, and never answers a query. */
export class Screen {
  readonly element = h("div", "screen");
  readonly terminal: Terminal;
  private decoder: TextDecoder | undefined;
  private scrolledFor = -1;

  constructor(private readonly session: Session, private readonly look: Look, private readonly signal: AbortSignal) {
    const { cols, rows } = session;
    const fontFamily = getComputedStyle(document.documentElement).getPropertyValue("--mono");
    this.terminal = new Terminal({ cols, rows, fontFamily, minimumContrastRatio: 3, scrollback: look.scrollback, disableStdin: true, allowProposedApi: true, logLevel: "off" });
    this.terminal.loadAddon(new Unicode11Addon());
    this.terminal.unicode.activeVersion = "11";
    this.ignoreQueriesAndLinks();
    this.terminal.onRender(() => this.revealCursor());
    // Also beside and below the rows. Otherwise what is typed next would count as the page's shortcuts.
    this.element.addEventListener("click", () => this.terminal.focus(), { signal });
    const paint = () => (this.terminal.options.theme = isDark() ? dark : light);
    theme.addEventListener("change", paint, { signal });
    paint();

    const room = new ResizeObserver(() => {
      if (!this.terminal.element) {
        this.terminal.open(this.element);
      }
      this.fit();
    });
    room.observe(this.element, { box: "border-box" });
    signal.addEventListener("abort", () => {
      room.disconnect();
      this.terminal.dispose();
    });
  }

  /** Starts again, empty or from a snapshot. */
  reset(size: Size = this.session, repaint: Uint8Array = new Uint8Array()): void {
    this.decoder = decoderFor(this.session.encoding);
    this.resize(size);
    this.write(fresh + new TextDecoder().decode(repaint));
  }

  show({ kind }: LogEntry): void {
    if (kind.case === "output") {
      for (let start = 0; start < kind.value.length; start += writeBytes) {
        const part = kind.value.subarray(start, start + writeBytes);
        this.write(this.decoder?.decode(part, { stream: true }) ?? part);
      }
    } else if (kind.case === "resize") {
      this.resize(kind.value);
    } else if (kind.case === "gap") {
      this.write("\x18\r\n\x1b[0;2m[Earlier output has been dropped from the log.]\x1b[0m\r\n");
    }
  }

  /** Ends when all that was shown has been drawn. A caller that waits for it cannot outrun the terminal. */
  settled(): Promise<void> {
    return new Promise((resolve) => this.write("", resolve));
  }

  /** Selects a text that ends `rest` characters before the cursor, or else its last appearance on the screen. */
  highlight(text: string, rest: number): void {
    const { cols, rows, buffer: { active } } = this.terminal;
    const cursor = (active.baseY + active.cursorY) * cols + active.cursorX;
    const cells: { at: number; width: number }[] = [];
    let shown = "";
    for (let at = active.baseY * cols; at < (active.baseY + rows) * cols; at++) {
      const cell = active.getLine(Math.floor(at / cols))?.getCell(at % cols);
      const chars = cell?.getWidth() ? cell.getChars() || " " : "";
      cells.push(...chars.split("").map(() => ({ at, width: cell?.getWidth() ?? 1 })));
      shown += chars;
    }
    const expected = cells.findLastIndex((cell) => cell.at < cursor) + 1 - rest - text.length;
    const index = expected >= 0 && shown.startsWith(text, expected) ? expected : shown.lastIndexOf(text);
    const [start, end] = [cells[index], cells[index + text.length - 1]];
    if (text !== "" && start && end) {
      this.terminal.select(start.at % cols, Math.floor(start.at / cols), end.at + end.width - start.at);
    }
  }

  private write(data: string | Uint8Array, then?: () => void): void {
    if (!this.signal.aborted) {
      this.terminal.write(data, then);
    }
  }

  private resize({ cols, rows }: Size): void {
    this.write("", () => {
      if (!this.signal.aborted && (cols !== this.terminal.cols || rows !== this.terminal.rows)) {
        this.terminal.resize(cols, rows);
        this.fit();
      }
    });
  }

  private fit(): void {
    // The usual monospace fonts are 0.6 em wide, and a line is about 1.2 em high. The margins hold padding and scroll bars.
    const byWidth = (this.element.offsetWidth - 40) / this.terminal.cols / 0.603;
    const byHeight = (this.element.offsetHeight - 24) / this.terminal.rows / 1.22;
    const size = Math.floor(Math.min(byWidth, byHeight) * 4) / 4;
    this.terminal.options.fontSize = Math.max(this.look.smallestFont, Math.min(this.look.largestFont, size));
    this.scrolledFor = -1;
  }

  /** Where even the smallest font does not fit, the cursor's row stays in sight. */
  private revealCursor(): void {
    const row = this.terminal.buffer.active.cursorY;
    if (row !== this.scrolledFor) {
      this.scrolledFor = row;
      this.element.scrollTop = ((row + 2) / this.terminal.rows) * this.element.scrollHeight - this.element.clientHeight;
    }
  }

  /** The worker has answered each query already, and a second answer would arrive as typed input. */
  private ignoreQueriesAndLinks(): void {
    const { parser } = this.terminal;
    const handled = () => true;
    for (const prefix of [undefined, "?", ">"]) {
      parser.registerCsiHandler({ prefix, final: "c" }, handled);
      parser.registerCsiHandler({ prefix, final: "n" }, handled);
      parser.registerCsiHandler({ prefix, intermediates: "$", final: "p" }, handled);
    }
    parser.registerDcsHandler({ intermediates: "$", final: "q" }, handled);
    parser.registerOscHandler(8, handled);
    for (const colour of [4, 10, 11, 12]) {
      parser.registerOscHandler(colour, (data) => data.includes("?"));
    }
  }
}

/** Undefined for UTF-8, which xterm.js reads itself. */
function decoderFor(encoding: string): TextDecoder | undefined {
  try {
    return encoding === "utf-8" || encoding === "" ? undefined : new TextDecoder(encoding);
  } catch {
    return new TextDecoder("latin1");
  }
}
