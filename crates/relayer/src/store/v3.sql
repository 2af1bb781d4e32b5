ALTER TABLE orders ADD COLUMN client_id TEXT;
-- Whether it ends with the connection that placed it, and so at the next start.
ALTER TABLE orders ADD COLUMN tethered INTEGER NOT NULL DEFAULT 0;
CREATE INDEX finished_by_client_id ON orders (account, client_id, id)
    WHERE finished_at IS NOT NULL AND client_id IS NOT NULL;
-- From this version a slot in `nonces` may be 64 or more: that many on, it is one of a wide order record.

CREATE TABLE deadlines (account BLOB PRIMARY KEY, cancel_at INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE fill_limits (
    account BLOB NOT NULL,
    market  INTEGER NOT NULL,
    size    BLOB NOT NULL,        -- Lots, big-endian.
    seconds INTEGER NOT NULL,
    freeze  INTEGER NOT NULL,
    PRIMARY KEY (account, market)
) STRICT, WITHOUT ROWID;

-- Each signer's last request, so that no earlier one can be sent again.
CREATE TABLE stamps (
    account   BLOB NOT NULL,
    signer    BLOB NOT NULL,
    market    INTEGER NOT NULL,   -- That of a fill limit, or -1 for the deadline.
    serial    BLOB NOT NULL,      -- Big-endian.
    signature BLOB NOT NULL,
    PRIMARY KEY (account, signer, market)
) STRICT, WITHOUT ROWID;
