-- Version 1 of the store. Later versions are steps from this one: see database.py.

CREATE TABLE facts (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE queues (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    paused INTEGER NOT NULL DEFAULT 0,
    -- Kept by the triggers below, so that no request has to count a long queue.
    waiting INTEGER NOT NULL DEFAULT 0,
    history INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    queue TEXT NOT NULL COLLATE NOCASE,
    state TEXT NOT NULL,
    incoming INTEGER NOT NULL,
    priority INTEGER NOT NULL,
    title TEXT NOT NULL,
    user TEXT NOT NULL,
    address TEXT NOT NULL,
    browser TEXT NOT NULL,
    options TEXT NOT NULL,
    document TEXT NOT NULL,
    size INTEGER NOT NULL,
    created REAL NOT NULL,
    started REAL,
    finished REAL,
    pages INTEGER,
    pages_sent INTEGER NOT NULL DEFAULT 0,
    pages_confirmed INTEGER NOT NULL DEFAULT 0,
    message TEXT NOT NULL DEFAULT ''
);

CREATE INDEX jobs_in_turn ON jobs (queue, state, priority DESC, id) WHERE finished IS NULL;
CREATE INDEX jobs_finished ON jobs (finished) WHERE finished IS NOT NULL;
CREATE INDEX jobs_incoming ON jobs (created) WHERE incoming;
CREATE INDEX jobs_by_document ON jobs (document);

CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    job INTEGER NOT NULL,
    time REAL NOT NULL,
    text TEXT NOT NULL
);

CREATE INDEX messages_by_job ON messages (job);

CREATE TRIGGER job_added AFTER INSERT ON jobs BEGIN
    UPDATE queues SET waiting = waiting + 1 WHERE name = new.queue;
END;

CREATE TRIGGER job_finished AFTER UPDATE OF finished ON jobs
WHEN old.finished IS NULL AND new.finished IS NOT NULL BEGIN
    UPDATE queues SET waiting = waiting - 1, history = history + 1 WHERE name = new.queue;
END;

CREATE TRIGGER job_forgotten AFTER DELETE ON jobs BEGIN
    UPDATE queues SET history = history - 1 WHERE name = old.queue;
    DELETE FROM messages WHERE job = old.id;
END;
