-- Bringup's tables on a shop's PostgreSQL server. Only the views at the end are meant for other programs.

CREATE TABLE bringup.schema_version (version integer NOT NULL);
INSERT INTO bringup.schema_version VALUES (1);

-- The latest version of each fact. A fact that is added or replaced gets the next position.
CREATE TABLE bringup.facts (
    id       bytea PRIMARY KEY,
    position bigint NOT NULL UNIQUE,
    kind     text NOT NULL,
    version  bigint NOT NULL,
    device   bytea,
    parent   bytea,
    body     text NOT NULL,
    bytes    bytea
);
CREATE INDEX ON bringup.facts (device);
CREATE INDEX ON bringup.facts (parent);
CREATE INDEX ON bringup.facts (kind);

-- Each chunk that added something. A bench that does not find its last one here knows that the
-- server was restored or replaced.
CREATE TABLE bringup.commits (
    position bigint PRIMARY KEY,
    token    text NOT NULL DEFAULT gen_random_uuid()
);
INSERT INTO bringup.commits (position) VALUES (0);

-- The facts that deletions cover, up to this version.
CREATE TABLE bringup.deleted_facts (
    id      bytea PRIMARY KEY,
    version bigint NOT NULL
);

-- Takes a chunk, given as one array for each column.
--
-- Numbers from a sequence commit out of order, so a bench that had fetched up to 11 would never see a
-- 10 that came later. Here positions are given out under a lock that lasts until the commit. The whole
-- chunk has arrived before the lock is taken, so a slow or dead link holds up no other bench.
CREATE FUNCTION bringup.receive(
    ids bytea[], kinds text[], versions bigint[], devices bytea[], parents bytea[], bodies text[], contents bytea[],
    OUT added bigint, OUT before bigint, OUT head bigint, OUT head_token text
) LANGUAGE plpgsql AS $$
DECLARE
    covered bytea[] := '{}';
    entries bytea;
    owner_kind text;
BEGIN
    LOCK TABLE bringup.commits IN SHARE ROW EXCLUSIVE MODE;
    SELECT max(position) INTO before FROM bringup.commits;

    -- A deletion lists 16 bytes of id and 8 of version for each fact.
    FOR entries IN SELECT content FROM unnest(kinds, contents) AS given (kind, content) WHERE kind = 'deletion' LOOP
        WITH listed AS (
            SELECT substr(entries, n, 16) AS id, max(('x' || encode(substr(entries, n + 16, 8), 'hex'))::bit(64)::bigint) AS version
            FROM generate_series(1, length(entries) - 23, 24) AS n GROUP BY 1
        ), noted AS (
            INSERT INTO bringup.deleted_facts AS known SELECT * FROM listed
            ON CONFLICT (id) DO UPDATE SET version = greatest(known.version, excluded.version)
        ), removed AS (
            DELETE FROM bringup.facts USING listed
            WHERE facts.id = listed.id AND facts.version <= listed.version AND facts.kind NOT IN ('device', 'download')
        )
        SELECT covered || array_agg(id) INTO covered FROM listed;
    END LOOP;

    INSERT INTO bringup.facts AS known (id, kind, version, device, parent, body, bytes, position)
    SELECT id, kind, version, device, parent, body, content, before + n
    FROM unnest(ids, kinds, versions, devices, parents, bodies, contents)
        WITH ORDINALITY AS given (id, kind, version, device, parent, body, content, n)
    WHERE kind IN ('device', 'download')
       OR NOT EXISTS (SELECT FROM bringup.deleted_facts AS deleted WHERE deleted.id = given.id AND deleted.version >= given.version)
    ON CONFLICT (id) DO UPDATE
        SET position = excluded.position, version = excluded.version, device = excluded.device, body = excluded.body
        WHERE (excluded.version, octet_length(excluded.body), excluded.body COLLATE "C")
            > (known.version, octet_length(known.body), known.body COLLATE "C");

    -- A deleted download or device stays for as long as something that the deletion had not seen belongs to it.
    FOREACH owner_kind IN ARRAY ARRAY['download', 'device'] LOOP
        DELETE FROM bringup.facts AS owner USING bringup.deleted_facts AS deleted
        WHERE deleted.id = ANY (covered || ids) AND owner.id = deleted.id
          AND owner.kind = owner_kind AND owner.version <= deleted.version
          AND NOT EXISTS (SELECT FROM bringup.facts AS part WHERE part.parent = owner.id)
          AND NOT EXISTS (SELECT FROM bringup.facts AS part WHERE part.device = owner.id);
    END LOOP;

    SELECT count(*) FILTER (WHERE kind <> 'bench'), coalesce(max(position), before) INTO added, head
    FROM bringup.facts WHERE position > before;
    INSERT INTO bringup.commits (position) VALUES (head) ON CONFLICT DO NOTHING;
    SELECT token INTO head_token FROM bringup.commits WHERE position = head;
END $$;

-- A device may send a NUL character, which jsonb cannot hold.
CREATE FUNCTION bringup.parse(json_text text) RETURNS jsonb LANGUAGE sql IMMUTABLE
    AS $$ SELECT replace(json_text, E'\\u0000', E'\\ufffd')::jsonb $$;
CREATE FUNCTION bringup.moment(milliseconds bigint) RETURNS timestamptz LANGUAGE sql STABLE
    AS $$ SELECT timestamptz 'epoch' + milliseconds * interval '1 millisecond' $$;

CREATE VIEW bringup.devices AS
SELECT encode(facts.id, 'hex') AS device, protocol, device_id, simulated = 1 AS simulated, model, firmware, name,
       bringup.moment(last_seen) AS last_seen, bringup.parse(status) AS status, bringup.parse(settings) AS settings
FROM bringup.facts, jsonb_to_record(bringup.parse(body)) AS fields (
    protocol text, device_id text, simulated integer, model text, firmware text, name text, last_seen bigint,
    status text, settings text)
WHERE kind = 'device';

CREATE VIEW bringup.records AS
SELECT uid AS id, encode(facts.device, 'hex') AS device, device_id, fields.kind, bringup.moment(time) AS time,
       operator, customer, job, result, summary, run, bench AS bench_id, benches.name AS bench,
       bringup.parse(fields.body) AS details
FROM bringup.facts
CROSS JOIN jsonb_to_record(bringup.parse(facts.body)) AS fields (
    uid text, device_id text, kind text, time bigint, operator text, customer text, job text, result text,
    summary text, run text, bench text, body text)
LEFT JOIN (
    SELECT bringup.parse(body) ->> 'uid' AS bench_uid, bringup.parse(body) ->> 'name' AS name
    FROM bringup.facts WHERE kind = 'bench'
) AS benches ON bench_uid = bench
WHERE facts.kind = 'record';

-- Batches hold readings as they were given, so downloads repeat each other. This shows each reading once.
-- A wearable's reading is identified by its wall time, so the zone of a bench cannot double it.
CREATE VIEW bringup.readings AS
WITH given AS (
    SELECT devices.device, protocol, device_id, simulated, batch.history, batch.time AS arrived, reading.time,
           reading.time + 1000 * coalesce((reading.data ->> 'utc_offset_s')::bigint, 0) AS slot,
           CASE WHEN reading.data ? 'utc_offset_s' OR fingerprint IS NULL THEN (reading.data - 'utc_offset_s')::text
                ELSE fingerprint END AS identity,
           fingerprint IS NOT NULL AS is_whole, provisional, reading.data
    FROM bringup.devices
    JOIN bringup.facts ON facts.device = decode(devices.device, 'hex') AND facts.kind = 'batch'
    CROSS JOIN jsonb_to_record(bringup.parse(facts.body)) AS batch (history text, time bigint)
    CROSS JOIN jsonb_to_record(bringup.parse(convert_from(facts.bytes, 'UTF8'))) AS packed (contents jsonb, steps bigint[], indexes integer[])
    CROSS JOIN LATERAL (
        SELECT (sum(step) OVER (ORDER BY n))::bigint AS time, bringup.parse(contents -> index ->> 'body') AS data,
               contents -> index ->> 'fingerprint' AS fingerprint, contents -> index ? 'provisional' AS provisional
        FROM unnest(steps, indexes) WITH ORDINALITY AS listed (step, index, n)
    ) AS reading
), ranked AS (
    SELECT *, arrived = max(arrived) FILTER (WHERE is_whole) OVER instant AS is_latest, bool_or(is_whole) OVER instant AS has_whole
    FROM given WINDOW instant AS (PARTITION BY device, protocol, device_id, simulated, history, slot)
)
SELECT DISTINCT ON (device, protocol, device_id, simulated, history, slot, identity)
       device, protocol, device_id, simulated, history, bringup.moment(time) AS time,
       (data ->> 'temperature_c')::double precision AS temperature_c, data, provisional, coalesce(is_latest, true) AS latest
FROM ranked
WHERE CASE WHEN is_whole THEN is_latest OR NOT provisional OR data ? 'unit_unverified' ELSE NOT has_whole END
ORDER BY device, protocol, device_id, simulated, history, slot, identity, arrived DESC;
