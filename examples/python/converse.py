"""Answers a program's questions over one Converse stream. docs/api.md says how to generate the stubs."""

import itertools
import os
import queue
import sys
from pathlib import Path

import grpc
from expectgrid.v1.session_service_pb2 import ConverseRequest
from expectgrid.v1.session_service_pb2_grpc import SessionServiceStub

PROGRAM = """
for disk in sda sdb; do printf 'Check %s? ' $disk; read answer; done
printf 'Ticket %s. Your name: ' $$; read name
echo "Goodbye, $name."; exit 3
"""


def connect():
    """Returns a channel and a token: for the first gateway in EXPECTGRID_URL, or else for the local grid."""
    env = os.environ.get
    if not env("EXPECTGRID_URL"):
        home = Path(env("EXPECTGRID_HOME") or Path(env("XDG_STATE_HOME") or Path.home() / ".local/state", "expectgrid"))
        channel = grpc.insecure_channel(f"unix:{home / 'grid.sock'}", [("grpc.default_authority", "localhost")])
        return channel, env("EXPECTGRID_TOKEN") or (home / "token").read_text()
    address = env("EXPECTGRID_URL").split(",")[0].removeprefix("https://").rstrip("/")
    authority = Path(env("EXPECTGRID_CA")).read_bytes() if env("EXPECTGRID_CA") else None
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(authority)), env("EXPECTGRID_TOKEN", "")


def converse(channel, token):
    requests, tags = queue.SimpleQueue(), itertools.count(1)
    responses = SessionServiceStub(channel).Converse(iter(requests.get, None), metadata=[("authorization", f"Bearer {token.strip()}")])

    def call(kind, **request):
        """Makes one call and returns its result. With several under way, the tags tell their responses apart."""
        requests.put(ConverseRequest(tag=next(tags), **{kind: request}))
        for response in responses:
            event = response.WhichOneof("event")
            if event == kind:
                return getattr(response, kind)
            if event == "error":
                sys.exit(f"{response.error.reason}: {response.error.message}")
            if event == "match":
                print("Answered for", response.match.groups[0].value)

    def expect(**request):
        result = call("expect", session=session, **request)
        if not result.HasField("index"):
            sys.exit(f"No case matched. The output ends with: {result.tail}")
        return result

    session = call("create_session", command=["sh", "-c", PROGRAM]).session.id

    # The worker answers the first case as often as it matches, and sends an event each time.
    asked = expect(cases=[
        {"pattern": {"regex": r"Check (\w+)\? "}, "reply": {"text": "y", "line": True}, "continue_waiting": True},
        {"pattern": {"regex": r"Ticket (\d+)\. Your name: "}},
    ])
    print("The ticket is", asked.groups[0].value)

    farewell = expect(send={"text": "Python", "line": True}, cases=[{"pattern": {"regex": r"Goodbye.*\."}}])
    print(farewell.match)

    ended = call("wait", session=session).session
    print("Session", session, "ended with", ended.exit_code if ended.HasField("exit_code") else ended.signal or ended.reason)
    requests.put(None)


if __name__ == "__main__":
    try:
        converse(*connect())
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
