import { Code, ConnectError, createClient, type Interceptor } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { AdminService } from "../gen/expectgrid/v1/admin_pb";
import { JobService } from "../gen/expectgrid/v1/jobs_pb";
import { SessionService } from "../gen/expectgrid/v1/session_service_pb";
import { credentials } from "./credentials";

/** Options for a call that brings a token of its own. */
export function bearing(token: string): { headers: Record<string, string> } {
  return { headers: { authorization: `Bearer ${token}` } };
}

// A stream that is refused later is not seen here. Each page also polls, and so learns of it within seconds.
const signedIn: Interceptor = (next) => async (request) => {
  if (request.header.has("authorization")) {
    return next(request);
  }
  const token = credentials.token;
  request.header.set("authorization", `Bearer ${token ?? ""}`);
  try {
    return await next(request);
  } catch (error) {
    if (ConnectError.from(error).code === Code.Unauthenticated && token === credentials.token) {
      credentials.drop("Your sign-in has expired or was revoked.");
    }
    throw error;
  }
};

function transport(init: RequestInit) {
  return createGrpcWebTransport({
    baseUrl: new URL(".", location.href).href,
    interceptors: [signedIn],
    fetch: (url, request) => fetch(url, { ...request, ...init }),
  });
}

export const admin = createClient(AdminService, transport({}));
export const jobs = createClient(JobService, transport({}));
export const sessions = createClient(SessionService, transport({}));

/** Its calls go out even as the tab closes. */
export const sessionsWhileLeaving = createClient(SessionService, transport({ keepalive: true }));
