-- The logs that workers have shipped. `part` is 0 for output and 1 for the journal, and `data` is one Zstandard frame.
CREATE TABLE log_chunks (
    session_id   TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    part         BIGINT NOT NULL,
    start_offset BIGINT NOT NULL,
    end_offset   BIGINT NOT NULL,
    data         BLOB NOT NULL,
    PRIMARY KEY (session_id, part, start_offset)
);
