-- Orleans' membership. A row's etag is the table's version at its last change.
CREATE TABLE nodes (
    address     TEXT PRIMARY KEY,
    etag        BIGINT NOT NULL,
    status      BIGINT NOT NULL,
    alive_time  BIGINT NOT NULL,
    change_time BIGINT NOT NULL,
    details     TEXT NOT NULL
);

CREATE TABLE nodes_version (version BIGINT NOT NULL);
INSERT INTO nodes_version VALUES (0);
