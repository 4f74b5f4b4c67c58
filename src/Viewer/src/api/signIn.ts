import { Code, ConnectError } from "@connectrpc/connect";
import { Role, type TokenInfo } from "../gen/expectgrid/v1/admin_pb";
import { currentPlace, remember } from "../ui/route";
import { admin, bearing } from "./clients";
import { credentials } from "./credentials";
import { isOfLink, retry } from "./retry";

export interface Identity {
  readonly name: string;
  readonly role: string;
  readonly namespace: string;
  readonly mayType: boolean;
}

/** Trades a token for a short sign-in, so that the browser never keeps the token itself. */
export async function signIn(token: string): Promise<void> {
  if (!/^[!-~]+$/.test(token)) {
    throw new Error("A token is one line with no spaces. Paste it as it was printed.");
  }
  try {
    await redeem((await admin.createTicket({}, bearing(token))).ticket);
  } catch (error) {
    if (ConnectError.from(error).code === Code.Unauthenticated) {
      throw new Error("The grid does not accept this token. It may have expired, or been revoked.", { cause: error });
    }
    throw isOfLink(error) ? new Error("The gateway does not answer. Try again in a moment.", { cause: error }) : error;
  }
}

/** Who is signed in: by a ticket in the address, else in this tab already, else in another tab. */
export async function resume(known: Identity | undefined, signal: AbortSignal): Promise<Identity | undefined> {
  const { query } = currentPlace();
  const ticket = query.get("ticket");
  let refusal: ConnectError | undefined;
  if (ticket !== null) {
    query.delete("ticket");
    remember(Object.fromEntries(query));
    refusal = await redeem(ticket).then(() => undefined, (error: unknown) => ConnectError.from(error));
  } else if (known) {
    return known;
  }

  if (!credentials.token && !credentials.problem) {
    await credentials.borrow();
  }
  signal.throwIfAborted();
  if (credentials.token) {
    const { name, role, namespace } = (await retry(signal, (options) => admin.getCaller({}, options))).caller as TokenInfo;
    return { name, namespace, role: Role[role].toLowerCase(), mayType: role >= Role.OPERATOR };
  }
  if (refusal) {
    throw refusal;
  }
  return undefined;
}

async function redeem(ticket: string): Promise<void> {
  credentials.keep((await admin.redeemTicket({}, bearing(ticket))).token);
}
