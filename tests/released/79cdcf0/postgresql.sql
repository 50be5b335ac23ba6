CREATE TABLE problems (
    digest VARCHAR NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (digest)
);

CREATE TABLE batches (
    seq BIGSERIAL NOT NULL,
    id VARCHAR NOT NULL,
    name VARCHAR,
    spec JSON,
    created_at DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (seq)
);

CREATE UNIQUE INDEX ix_batches_id ON batches (id);

CREATE TABLE jobs (
    seq BIGSERIAL NOT NULL,
    id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    operations INTEGER NOT NULL,
    problem_digest VARCHAR,
    algorithm VARCHAR NOT NULL,
    options JSON NOT NULL,
    warnings JSON NOT NULL,
    priority INTEGER NOT NULL,
    batch_id VARCHAR,
    position INTEGER,
    run JSON,
    retry_of VARCHAR,
    retried_as VARCHAR,
    created_at DOUBLE PRECISION NOT NULL,
    status VARCHAR NOT NULL,
    sent_at DOUBLE PRECISION,
    sends INTEGER NOT NULL,
    attempts INTEGER NOT NULL,
    token VARCHAR,
    lease_until DOUBLE PRECISION,
    cancel_requested BOOLEAN NOT NULL,
    task_id VARCHAR,
    worker VARCHAR,
    started_at DOUBLE PRECISION,
    finished_at DOUBLE PRECISION,
    error TEXT,
    makespan DOUBLE PRECISION,
    ddc_makespan DOUBLE PRECISION,
    lower_bound DOUBLE PRECISION,
    changeover_time DOUBLE PRECISION,
    objective VARCHAR,
    tardiness DOUBLE PRECISION,
    ddc_tardiness DOUBLE PRECISION,
    late_products INTEGER,
    optimal BOOLEAN,
    iterations BIGINT,
    seconds DOUBLE PRECISION,
    cpu_seconds DOUBLE PRECISION,
    version VARCHAR,
    PRIMARY KEY (seq),
    FOREIGN KEY(problem_digest) REFERENCES problems (digest),
    FOREIGN KEY(batch_id) REFERENCES batches (id)
);

CREATE UNIQUE INDEX ix_jobs_id ON jobs (id);

CREATE INDEX ix_jobs_problem_digest ON jobs (problem_digest);

CREATE INDEX ix_jobs_status ON jobs (status, seq);

CREATE INDEX ix_jobs_outbox ON jobs (status, sent_at, priority DESC, seq);

CREATE INDEX ix_jobs_batch ON jobs (batch_id, seq);

CREATE INDEX ix_jobs_batch_progress ON jobs (batch_id, retried_as, status);

CREATE TABLE schedules (
    job_id VARCHAR NOT NULL,
    data BYTEA NOT NULL,
    PRIMARY KEY (job_id),
    FOREIGN KEY(job_id) REFERENCES jobs (id) ON DELETE CASCADE
);

CREATE TABLE request_keys (
    key VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,
    target_id VARCHAR NOT NULL,
    PRIMARY KEY (key)
);
