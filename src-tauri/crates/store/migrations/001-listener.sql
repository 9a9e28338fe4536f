
-- What the user has decided about the network devices with an id, whatever their protocol.
CREATE TABLE listener_rules (
    device_id TEXT PRIMARY KEY COLLATE NOCASE,
    allowed   INTEGER,                      -- NULL while undecided
    password  TEXT                          -- a salted hash, never the password
) STRICT;
