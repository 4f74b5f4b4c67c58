-- `data` is the Session message. The other columns repeat the parts of it that queries need.
-- Times are Unix milliseconds, and create_time is in microseconds, as it orders the list.
CREATE TABLE sessions (
    id           TEXT PRIMARY KEY,
    namespace    TEXT NOT NULL,
    name         TEXT,
    state        BIGINT NOT NULL,
    owner        TEXT NOT NULL,
    request_hash TEXT NOT NULL,
    read_state   BIGINT NOT NULL,
    create_time  BIGINT NOT NULL,
    end_time     BIGINT, -- NULL exactly while the session is live
    data         BLOB NOT NULL
);

CREATE UNIQUE INDEX sessions_live_name ON sessions (namespace, name) WHERE end_time IS NULL;
CREATE INDEX sessions_live_owner ON sessions (owner) WHERE end_time IS NULL;
CREATE INDEX sessions_name ON sessions (namespace, name, create_time) WHERE name IS NOT NULL;
CREATE INDEX sessions_newest ON sessions (namespace, create_time, id);
CREATE INDEX sessions_ended ON sessions (end_time) WHERE end_time IS NOT NULL;

CREATE TABLE session_labels (
    session_id TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    name       TEXT NOT NULL,
    value      TEXT NOT NULL,
    PRIMARY KEY (session_id, name)
);
