-- Whether the device had sent this data before. It is null in the rows that format 1 stored.
ALTER TABLE traffic ADD COLUMN is_repeat INTEGER;
