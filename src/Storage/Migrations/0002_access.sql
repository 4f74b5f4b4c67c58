-- Times are Unix milliseconds, and audit_events.time is in microseconds, as it orders the trail.
CREATE TABLE tokens (
    id          TEXT PRIMARY KEY,
    hash        TEXT NOT NULL UNIQUE, -- SHA-256 of the whole token
    ticket_end  BIGINT,               -- set while it is a ticket that no one has redeemed
    name        TEXT NOT NULL,
    role        BIGINT NOT NULL,
    namespace   TEXT NOT NULL,
    allow_local BIGINT NOT NULL,
    creator     TEXT NOT NULL,
    parent_id   TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    expire_time BIGINT,
    revoke_time BIGINT
);

-- One row, raised with each change to the tokens, so that a gateway can tell whether its copy of them is current.
CREATE TABLE tokens_version (version BIGINT NOT NULL);
INSERT INTO tokens_version VALUES (0);

CREATE TABLE namespaces (
    name            TEXT PRIMARY KEY,
    allowed_targets TEXT NOT NULL, -- one a line
    max_sessions    BIGINT
);

CREATE TABLE audit_events (
    time         BIGINT NOT NULL,
    writer       BIGINT NOT NULL, -- random for each run of a gateway, whose times never repeat
    namespace    TEXT NOT NULL,
    caller       TEXT NOT NULL,
    token_id     TEXT NOT NULL,
    address      TEXT NOT NULL,
    action       TEXT NOT NULL,
    target       TEXT NOT NULL,
    detail       TEXT NOT NULL,
    error_reason TEXT NOT NULL,
    PRIMARY KEY (time, writer)
);

CREATE INDEX audit_events_namespace ON audit_events (namespace, time);
CREATE INDEX audit_events_target ON audit_events (target, time);

-- A deleted session cannot remember the request that deleted it.
CREATE TABLE deletions (
    request    TEXT PRIMARY KEY, -- a hash of the namespace, the id or name given, and the request id
    session_id TEXT NOT NULL,
    time       BIGINT NOT NULL
);

CREATE INDEX deletions_time ON deletions (time);
