-- Version 2: statements.

-- `history` holds what each event did to an account, as it arrived. These are null in the rows of version 1.
ALTER TABLE history ADD COLUMN source BLOB;   -- In whose sequence the event is.
ALTER TABLE history ADD COLUMN part INTEGER;  -- Mixed into `running_hash`, for an event that moves an account twice.
ALTER TABLE history ADD COLUMN movement TEXT;
DROP INDEX history_by_time;
CREATE INDEX history_by_slot ON history (account, slot);
CREATE INDEX history_by_order ON history (entry ->> '$.trade.order') WHERE entry ->> '$.trade.order' IS NOT NULL;

CREATE TABLE fundings (
    id         INTEGER PRIMARY KEY,
    market     INTEGER NOT NULL,
    sequence   INTEGER NOT NULL,
    slot       INTEGER NOT NULL,
    atoms      INTEGER NOT NULL,
    billionths INTEGER NOT NULL,
    rate       TEXT NOT NULL,
    UNIQUE (market, sequence)
) STRICT;
CREATE INDEX fundings_by_slot ON fundings (market, slot);

-- The runs of each market's event numbers that statements have. Unlike `sequences`, it never gives up on a gap.
CREATE TABLE runs (
    market INTEGER NOT NULL,
    first  INTEGER NOT NULL,
    last   INTEGER NOT NULL,
    PRIMARY KEY (market, first)
) STRICT, WITHOUT ROWID;

-- Funding, or an event that came late, may change any statement from this slot on. Slots rise with ids.
CREATE TABLE revisions (id INTEGER PRIMARY KEY, slot INTEGER NOT NULL) STRICT;
CREATE INDEX revisions_by_slot ON revisions (slot);

-- Markets whose transactions version 1 indexed, and which have yet to be read again for statements.
CREATE TABLE rereads (market INTEGER PRIMARY KEY) STRICT;
INSERT INTO rereads SELECT market FROM sequences;

-- How far each account's statement has been worked out.
CREATE TABLE ledgers (
    account    BLOB PRIMARY KEY,
    stale_from INTEGER,                    -- The first slot to take again.
    revision   INTEGER NOT NULL DEFAULT 0  -- The last one allowed for.
) STRICT, WITHOUT ROWID;
INSERT INTO ledgers (account, stale_from) SELECT DISTINCT account, 0 FROM history;

-- A desk's statement draws on its clients', and that of a domain in a resolution on the others'.
CREATE TABLE sources (
    account BLOB NOT NULL,
    source  BLOB NOT NULL,
    revised INTEGER NOT NULL, -- Whether a revision can change what it draws.
    PRIMARY KEY (account, source)
) STRICT, WITHOUT ROWID;

-- The rest follows from the tables above.
CREATE TABLE statements (
    account BLOB NOT NULL,
    id      INTEGER NOT NULL,
    slot    INTEGER NOT NULL,
    place   INTEGER NOT NULL,
    entry   TEXT,             -- Null for one that a correction removed. A reader may still page from it.
    UNIQUE (account, id)
) STRICT;
CREATE INDEX statements_in_order ON statements (account, slot, place) WHERE entry IS NOT NULL;

-- An account's books at the end of a slot.
CREATE TABLE books (account BLOB NOT NULL, slot INTEGER NOT NULL, books TEXT NOT NULL, UNIQUE (account, slot)) STRICT;
