type Message = { kind: "ask" } | { kind: "token"; token: string } | { kind: "signOut" };

const answerMs = 150;

/**
 * The bearer token of this tab. It is no cookie, so the browser never adds it to another site's request, and it ends
 * with the last tab. Fires "lost" when the tab no longer has one.
 */
class Credentials extends EventTarget {
  /** Why the last token was dropped. */
  problem = "";

  // Reaches only tabs of this origin.
  private readonly tabs = new BroadcastChannel("credentials");
  private onOffer: ((token: string) => void) | undefined;

  constructor() {
    super();
    this.tabs.onmessage = ({ data }: MessageEvent<Message>) => {
      if (data.kind === "ask" && this.token) {
        this.tell({ kind: "token", token: this.token });
      } else if (data.kind === "token") {
        this.onOffer?.(data.token);
      } else if (data.kind === "signOut") {
        this.drop("");
      }
    };
  }

  get token(): string | undefined {
    return sessionStorage.getItem("token") ?? undefined;
  }

  keep(token: string): void {
    this.problem = "";
    sessionStorage.setItem("token", token);
  }

  /** Takes the token of another tab, so that a link opened in a new one is signed in. */
  borrow(): Promise<void> {
    return new Promise((resolve) => {
      this.onOffer = (token) => {
        this.keep(token);
        resolve();
      };
      this.tell({ kind: "ask" });
      setTimeout(() => {
        this.onOffer = undefined;
        resolve();
      }, answerMs);
    });
  }

  signOut(): void {
    this.tell({ kind: "signOut" });
    this.drop("");
  }

  drop(problem: string): void {
    if (this.token) {
      this.problem = problem;
      sessionStorage.removeItem("token");
      this.dispatchEvent(new Event("lost"));
    }
  }

  private tell(message: Message): void {
    this.tabs.postMessage(message);
  }
}

export const credentials = new Credentials();
