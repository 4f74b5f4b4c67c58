import { bearing, sessions, sessionsWhileLeaving } from "../api/clients";
import { credentials } from "../api/credentials";
import { retry, sleep } from "../api/retry";
import { Latest } from "../api/tasks";
import type { Screen } from "./screen";

// The worker drops a hold that is not renewed for 15 s.
const renewMs = 4000;
const mostCharsInSend = 64 * 1024;

type Typed = { case: "text"; value: string } | { case: "data"; value: Uint8Array };

interface Hold {
  readonly id: string;
  /** Kept here, so that the keyboard can be handed back after a sign-out. */
  readonly token: string;
  readonly signal: AbortSignal;
  readonly unsent: Typed[];
  sending: boolean;
}

/** Ctrl+] takes the keyboard and hands it back. A plain key would let stray typing reach a session. */
export function isKeyboardChord(event: KeyboardEvent): boolean {
  return event.ctrlKey && !event.altKey && (event.key === "]" || event.code === "BracketRight");
}

/** A person's hold on a session's keyboard. Keys reach the session in order and once, also across a broken link. */
export class Keyboard {
  private hold: Hold | undefined;
  private readonly holding: Latest;

  constructor(private readonly session: string, private readonly screen: Screen, signal: AbortSignal, private readonly onChange: (error?: unknown) => void) {
    this.holding = new Latest(signal, (error) => this.drop(error));
    const { terminal } = screen;
    terminal.onData((value) => this.type({ case: "text", value }));
    terminal.onBinary((data) => this.type({ case: "data", value: Uint8Array.from(data, (char) => char.charCodeAt(0)) }));
    // Without the hold, Tab and all other keys belong to the page.
    terminal.attachCustomKeyEventHandler((event) => this.isHeld && !isKeyboardChord(event));
    signal.addEventListener("abort", () => this.drop());
    addEventListener("pagehide", () => this.drop(), { signal });
  }

  get isHeld(): boolean {
    return this.screen.terminal.options.disableStdin === false;
  }

  take(): void {
    if (this.hold) {
      return;
    }
    this.holding.run(async (signal) => {
      const request = { session: this.session, keyboard: crypto.randomUUID() };
      this.hold = { id: request.keyboard, token: credentials.token ?? "", unsent: [], sending: false, signal };
      await retry(signal, (options) => sessions.holdKeyboard(request, options));
      this.setHeld(true);
      this.screen.terminal.focus();
      for (;;) {
        await sleep(renewMs, signal);
        await retry(signal, (options) => sessions.holdKeyboard(request, options));
      }
    });
  }

  /** What has been typed is sent first. */
  handBack(): void {
    if (this.hold?.sending) {
      this.setHeld(false);
    } else {
      this.drop();
    }
  }

  private drop(error?: unknown): void {
    if (this.hold) {
      // If this does not arrive, the hold lapses by itself.
      sessionsWhileLeaving.holdKeyboard({ session: this.session, keyboard: this.hold.id, release: true }, bearing(this.hold.token)).catch(() => undefined);
      this.hold = undefined;
      this.holding.stop();
      this.setHeld(false, error);
    }
  }

  private setHeld(held: boolean, error?: unknown): void {
    this.screen.terminal.options.disableStdin = !held;
    this.screen.element.classList.toggle("typing", held);
    this.onChange(error);
  }

  private type(typed: Typed): void {
    const hold = this.hold;
    if (!hold) {
      return;
    }
    const last = hold.unsent.at(-1);
    if (typed.case === "data") {
      hold.unsent.push(typed);
    } else if (last?.case === "text" && last.value.length + typed.value.length <= mostCharsInSend) {
      last.value += typed.value;
    } else {
      const parts = typed.value.match(new RegExp(`.{1,${mostCharsInSend}}`, "gsu")) ?? [];
      hold.unsent.push(...parts.map((value) => ({ case: "text" as const, value })));
    }
    if (!hold.sending) {
      void this.flush(hold);
    }
  }

  private async flush(hold: Hold): Promise<void> {
    hold.sending = true;
    try {
      for (let content; (content = hold.unsent.shift()); ) {
        const request = { session: this.session, keyboard: hold.id, requestId: crypto.randomUUID(), input: { content } };
        await retry(hold.signal, (options) => sessions.send(request, options));
      }
    } catch (error) {
      if (hold.signal.aborted) {
        return;
      }
      // The hold stays, so that automation does not resume in mid-line. What followed the refused keys makes no sense without them.
      hold.unsent.length = 0;
      this.onChange(error);
    }
    hold.sending = false;
    if (!this.isHeld) {
      this.drop();
    }
  }
}
