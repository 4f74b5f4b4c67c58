-- SSH host keys that were accepted as new. `host` is the name as known_hosts has it.
CREATE TABLE host_keys (
    namespace   TEXT NOT NULL,
    host        TEXT NOT NULL,
    public_key  TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    creator     TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    PRIMARY KEY (namespace, host)
);
