-- From version 1 of the store to version 2.

ALTER TABLE jobs ADD COLUMN confirmed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN warnings TEXT NOT NULL DEFAULT '[]';
ALTER TABLE jobs ADD COLUMN pin TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN stage TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN fronts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN turning TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN language TEXT NOT NULL DEFAULT 'en';
ALTER TABLE jobs ADD COLUMN is_faulty INTEGER NOT NULL DEFAULT 0;

-- Version 1 told both of these in messages alone.
UPDATE jobs SET confirmed = 1 WHERE state = 'completed' AND message = '';
UPDATE jobs SET warnings = (
    SELECT json_group_array(substr(text, length('Warning: ') + 1))
    FROM (SELECT text FROM messages WHERE job = jobs.id AND text GLOB 'Warning: *' ORDER BY id)
);

CREATE INDEX jobs_with_old_documents ON jobs (finished) WHERE finished IS NOT NULL AND document != '';

-- What has been learnt of the printer at each address. Silence from one that has ever answered means that it is off.
CREATE TABLE printers (
    place TEXT PRIMARY KEY,
    answers INTEGER NOT NULL,
    facts TEXT NOT NULL
);
