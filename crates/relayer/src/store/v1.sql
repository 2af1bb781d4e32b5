CREATE TABLE relayer (owner TEXT NOT NULL) STRICT;

CREATE TABLE orders (
    id          INTEGER PRIMARY KEY,
    hash        BLOB NOT NULL,
    account     BLOB NOT NULL,
    opened_slot INTEGER NOT NULL,
    market      INTEGER NOT NULL,
    terms       BLOB NOT NULL,    -- The 56 bytes that the hash covers.
    relayer     BLOB,
    signer      BLOB NOT NULL,
    signature   BLOB NOT NULL,
    message     BLOB,             -- Null if the hash was signed.
    immediate   INTEGER NOT NULL,
    placed_at   INTEGER NOT NULL,
    priority    INTEGER NOT NULL,
    filled      INTEGER NOT NULL,
    indexed_fill INTEGER NOT NULL,
    ended       INTEGER,          -- The program's error number, or 0 if its transactions kept failing.
    finished_at INTEGER
) STRICT;
-- Unfinished orders are found in memory, so accepting one only appends a row.
CREATE INDEX finished_by_hash ON orders (hash) WHERE finished_at IS NOT NULL;
CREATE INDEX finished_by_account ON orders (account, id) WHERE finished_at IS NOT NULL;
CREATE INDEX finished_by_time ON orders (finished_at) WHERE finished_at IS NOT NULL;

-- The last finished order of each slot. It outlives the order's row, so that the order can never be placed again.
CREATE TABLE nonces (
    account     BLOB NOT NULL,
    slot        INTEGER NOT NULL,
    opened_slot INTEGER NOT NULL,
    epoch       INTEGER NOT NULL,
    nonce       BLOB NOT NULL,    -- Big-endian, so that it compares as an unsigned number.
    PRIMARY KEY (account, slot)
) STRICT, WITHOUT ROWID;

-- Signed transactions whose outcome is not known.
CREATE TABLE transactions (
    signature         BLOB PRIMARY KEY,
    bytes             BLOB NOT NULL,
    last_valid_height INTEGER NOT NULL,
    legs              TEXT NOT NULL
) STRICT;

-- The runs of each market's event numbers that have been indexed.
CREATE TABLE sequences (market INTEGER PRIMARY KEY, seen TEXT NOT NULL) STRICT;

CREATE TABLE trades (
    market   INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    time     INTEGER NOT NULL,
    forced   INTEGER NOT NULL,
    trade    TEXT NOT NULL,
    PRIMARY KEY (market, sequence)
) STRICT;
CREATE INDEX forced_by_time ON trades (time, sequence) WHERE forced;

CREATE TABLE candles (
    market         INTEGER NOT NULL,
    period         INTEGER NOT NULL,
    time           INTEGER NOT NULL,
    first_sequence INTEGER NOT NULL,
    last_sequence  INTEGER NOT NULL,
    open           INTEGER NOT NULL,
    high           INTEGER NOT NULL,
    low            INTEGER NOT NULL,
    close          INTEGER NOT NULL,
    size           INTEGER NOT NULL,
    notional       INTEGER NOT NULL,
    trades         INTEGER NOT NULL,
    PRIMARY KEY (market, period, time)
) STRICT, WITHOUT ROWID;

CREATE TABLE history (
    id           INTEGER PRIMARY KEY,
    account      BLOB NOT NULL,
    running_hash BLOB NOT NULL,
    time         INTEGER NOT NULL,
    slot         INTEGER NOT NULL,
    sequence     INTEGER NOT NULL,
    own          INTEGER NOT NULL, -- Whether that is the account's sequence. A trade is in its market's.
    entry        TEXT,             -- Null for an event that is kept only to show that there is no gap.
    UNIQUE (account, running_hash)
) STRICT;
CREATE INDEX history_by_time ON history (account, time, slot, sequence, id);
CREATE INDEX history_by_sequence ON history (account, sequence, time) WHERE own;
