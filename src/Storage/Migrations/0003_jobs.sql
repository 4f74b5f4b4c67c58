-- `data` is the Job message, and `books` the JSON of JobBooks. Times are as in `sessions`.
CREATE TABLE jobs (
    id          TEXT PRIMARY KEY,
    namespace   TEXT NOT NULL,
    pool        TEXT NOT NULL,
    state       BIGINT NOT NULL,
    owner       TEXT NOT NULL, -- the coordinating silo, or '' while it has none
    create_time BIGINT NOT NULL,
    end_time    BIGINT,
    books       TEXT NOT NULL,
    data        BLOB NOT NULL
);

CREATE INDEX jobs_newest ON jobs (namespace, create_time, id);
CREATE INDEX jobs_ended ON jobs (end_time);

-- The encrypted request, without its hosts. Apart from `jobs`, whose rows change with each target.
CREATE TABLE job_requests (
    job_id TEXT PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    data   BLOB NOT NULL
);

CREATE TABLE job_targets (
    job_id     TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    number     BIGINT NOT NULL,
    name       TEXT NOT NULL,
    state      BIGINT NOT NULL,
    owner      TEXT,   -- the silo that runs it, while it runs
    logging_in TEXT,   -- the namespace, while it counts against a login limit
    end_order  BIGINT, -- rises with each target that ends, also over retries
    host       BLOB NOT NULL, -- the encrypted JobHost
    data       BLOB,          -- the JobTarget, but for the columns above
    PRIMARY KEY (job_id, number)
);

CREATE INDEX job_targets_state ON job_targets (job_id, state, number);
CREATE INDEX job_targets_ended ON job_targets (job_id, end_order) WHERE end_order IS NOT NULL;
CREATE INDEX job_targets_logging_in ON job_targets (logging_in) WHERE logging_in IS NOT NULL;

-- Downloads, and under the name '' a result that is too large for `job_targets`.
CREATE TABLE job_files (
    job_id TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    number BIGINT NOT NULL,
    name   TEXT NOT NULL,
    part   BIGINT NOT NULL,
    data   BLOB NOT NULL,
    PRIMARY KEY (job_id, number, name, part)
);
