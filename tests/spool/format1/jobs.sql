-- A store as format 1 wrote it, dumped. Later releases must open it as it is.
BEGIN TRANSACTION;
CREATE TABLE facts (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO "facts" VALUES('uuid','17fd39ab-1734-4570-bde8-fac19f9b752d');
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
INSERT INTO "jobs" VALUES(1,'laser','completed',0,50,'done','ann','127.0.0.1','','{}','091996b5a43cc392d7a9a5f0dc8694da',158,1.79786707938827824589e+09,1797867079.38951,1.79786707939068388941e+09,1,1,1,'');
INSERT INTO "jobs" VALUES(2,'laser','processing',0,50,'half','ann','127.0.0.1','','{}','d0070c41dc32b48511f6e9ba692c5417',338,1.79786707939279365546e+09,1797867079.39346,NULL,3,3,2,'The printer is out of paper.');
INSERT INTO "jobs" VALUES(3,'laser','pending',0,70,'waiting','ann','127.0.0.1','','{"pages": "2"}','8f71fdf79a0c7a6b62c745852c2ae65b',254,1.79786707939610028265e+09,NULL,NULL,NULL,0,0,'');
INSERT INTO "jobs" VALUES(4,'laser','pending-held',0,50,'held','ann','127.0.0.1','','{}','a3aa7097b1ad09cbf54dc064a3b7c38e',158,1.79786707939801454546e+09,NULL,NULL,NULL,0,0,'');
CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    job INTEGER NOT NULL,
    time REAL NOT NULL,
    text TEXT NOT NULL
);
INSERT INTO "messages" VALUES(1,2,1797867079.39392,'The printer is out of paper.');
CREATE TABLE queues (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    paused INTEGER NOT NULL DEFAULT 0,
    -- Kept by the triggers below, so that no request has to count a long queue.
    waiting INTEGER NOT NULL DEFAULT 0,
    history INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "queues" VALUES('laser',1,3,1);
CREATE INDEX jobs_in_turn ON jobs (queue, state, priority DESC, id) WHERE finished IS NULL;
CREATE INDEX jobs_finished ON jobs (finished) WHERE finished IS NOT NULL;
CREATE INDEX jobs_incoming ON jobs (created) WHERE incoming;
CREATE INDEX jobs_by_document ON jobs (document);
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
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('jobs',4);
COMMIT;
PRAGMA user_version = 1;
