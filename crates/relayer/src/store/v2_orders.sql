-- JSON: what the relayer holds beside the order, and how far that has got. Null for a plain order.
-- From this version `ended` may also be a number below the program's errors, for an ending of the relayer's own.
ALTER TABLE orders ADD COLUMN conditions TEXT;
