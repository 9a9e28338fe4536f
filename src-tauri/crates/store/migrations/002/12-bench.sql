-- One row: the id that this bench puts on what it makes.
CREATE TABLE bench (
    uid TEXT NOT NULL
) STRICT;
INSERT INTO bench VALUES (lower(hex(randomblob(16))));

-- The bench that made the row. NULL where that is not known, as for rows of format 1.
ALTER TABLE downloads ADD COLUMN bench TEXT;
ALTER TABLE jobs ADD COLUMN bench TEXT;
ALTER TABLE changes ADD COLUMN bench TEXT;
