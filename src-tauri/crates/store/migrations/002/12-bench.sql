-- One row: the id that this bench puts on what it makes.
CREATE TABLE bench (
    uid TEXT NOT NULL
) STRICT;
INSERT INTO bench VALUES (lower(hex(randomblob(16))));

-- NULL where it is not known, as for rows of format 1.
ALTER TABLE downloads ADD COLUMN bench TEXT;
ALTER TABLE jobs ADD COLUMN bench TEXT;
ALTER TABLE changes ADD COLUMN bench TEXT;

-- Whether the device had sent this data before. It is null in the rows that format 1 stored.
ALTER TABLE traffic ADD COLUMN is_repeat INTEGER;
