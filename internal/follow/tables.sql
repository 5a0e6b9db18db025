-- One row for each published table, with its definition and its details, both as JSON.
-- $1 stands for the names of the publications.
--
-- A table is copied again when its definition changes. So each "history" in it has the marks
-- that the catalog keeps of changes that alter the table's rows and put none in the stream.
WITH listed AS (
    SELECT c.oid, c.relkind, c.relreplident, c.relfilenode, c.xmin::text::int8 AS changed_by, t.schemaname, t.tablename,
        min(t.attnames) AS attnames,
        count(DISTINCT t.attnames) AS lists,
        CASE WHEN bool_and(t.rowfilter IS NOT NULL) THEN string_agg('(' || t.rowfilter || ')', ' OR ' ORDER BY t.pubname) END AS filter,
        c.oid || array(SELECT relid::oid FROM pg_partition_ancestors(c.oid)) AS lineage
    FROM pg_publication_tables t
    JOIN pg_namespace n ON n.nspname = t.schemaname
    JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = t.tablename
    WHERE t.pubname IN ($1)
    GROUP BY 1, 2, 3, 4, 5, 6, 7
), publications AS (
    SELECT oid, xmin FROM pg_publication WHERE pubname IN ($1)
)
SELECT json_build_object(
    'oid', l.oid::int8, 'schema', l.schemaname, 'name', l.tablename, 'partitioned', l.relkind = 'p',
    'filter', l.filter, 'lists', l.lists, 'columns', columns.definitions,
    'parts', parts.oids, 'unlogged', parts.unlogged,
    'history', json_build_array(
        -- A time during which the table was not published.
        array(SELECT oid || '/' || xmin::text FROM publications ORDER BY oid),
        array(SELECT oid FROM pg_publication_rel
            WHERE prrelid = ANY (l.lineage) AND prpubid IN (SELECT oid FROM publications) ORDER BY oid),
        array(SELECT oid FROM pg_publication_namespace
            WHERE pnnspid IN (SELECT relnamespace FROM pg_class WHERE oid = ANY (l.lineage))
            AND pnpubid IN (SELECT oid FROM publications) ORDER BY oid),
        array(SELECT xmin::text FROM pg_inherits WHERE inhrelid = ANY (l.lineage) ORDER BY inhrelid, inhparent),
        array(SELECT xmin::text FROM pg_depend
            WHERE classid = 'pg_class'::regclass AND objid = ANY (l.lineage) AND refclassid = 'pg_namespace'::regclass ORDER BY objid),
        -- A partition attached, detached, truncated or rewritten.
        parts.history)
), json_build_object(
    -- A table that a publication names cannot be made unlogged, so its file does not matter.
    'file', CASE WHEN NOT EXISTS (SELECT FROM pg_publication_rel WHERE prrelid = l.oid) THEN l.relfilenode::int8 END,
    'changedBy', l.changed_by,
    'rowTypes', columns.row_types,
    'generated', array(SELECT attname FROM pg_attribute WHERE attrelid = l.oid AND attgenerated <> '' ORDER BY attnum),
    'parents', array(SELECT inhparent::regclass::text FROM pg_inherits JOIN pg_class c ON c.oid = inhparent
        WHERE inhrelid = l.oid AND c.relkind = 'r' ORDER BY inhseqno),
    'indexes', array(
        SELECT json_build_object(
            'name', relname, 'primary', indisprimary, 'unique', indisunique AND indimmediate AND indpred IS NULL,
            'identity', indimmediate AND (indisreplident OR indisprimary AND l.relreplident = 'd'),
            'plain', amname IN ('btree', 'hash') AND indexprs IS NULL AND indpred IS NULL,
            'keys', array(
                SELECT json_build_object('column', attname, 'order', indoption[n - 1])
                FROM unnest(indkey) WITH ORDINALITY AS k (attnum, n)
                LEFT JOIN pg_attribute a ON attrelid = l.oid AND a.attnum = k.attnum
                WHERE n <= indnkeyatts ORDER BY n))
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = relam
        WHERE indrelid = l.oid AND indisvalid ORDER BY indexrelid))
FROM listed l,
LATERAL (
    -- The table and its partitions. pg_partition_tree would lock them.
    WITH RECURSIVE tree (oid, mark) AS (
        SELECT l.oid, ''
        UNION ALL
        SELECT inhrelid, i.xmin::text FROM tree JOIN pg_inherits i ON inhparent = tree.oid WHERE l.relkind = 'p')
    SELECT array_agg(oid::int8 ORDER BY oid) AS oids,
        array_agg(mark || '/' || relfilenode ORDER BY oid) FILTER (WHERE l.relkind = 'p') AS history,
        min(oid::regclass::text) FILTER (WHERE relkind = 'f' OR relkind = 'r' AND relpersistence <> 'p') AS unlogged
    FROM tree JOIN pg_class USING (oid)) parts,
LATERAL (
    SELECT json_agg(json_build_object(
            'number', a.attnum, 'name', a.attname, 'type', a.atttypid::int8, 'mod', a.atttypmod,
            'base', base.oid::int8, 'baseMod', base.mod, 'typeName', format_type(base.oid, base.mod),
            'enum', (
                SELECT json_build_object('schema', nspname, 'name', typname, 'array', e.oid <> base.oid,
                    'labels', array(SELECT enumlabel FROM pg_enum WHERE enumtypid = e.oid ORDER BY enumsortorder))
                FROM pg_type e JOIN pg_namespace n ON n.oid = typnamespace
                WHERE e.oid IN (base.oid, base.typelem) AND typtype = 'e'),
            -- ALTER COLUMN ... USING or SET EXPRESSION, a column dropped and added, or a change within its type.
            'history', json_build_array(a.xmin::text, within.history,
                (SELECT oid FROM pg_attrdef WHERE adrelid = a.attrelid AND adnum = a.attnum AND a.attgenerated <> ''))
        ) ORDER BY a.attnum) AS definitions,
        string_agg(within.row_types, ',' ORDER BY a.attnum) AS row_types
    FROM pg_attribute a,
    LATERAL (
        -- The type under any domains.
        WITH RECURSIVE domains (oid, mod) AS (
            SELECT a.atttypid, a.atttypmod
            UNION ALL
            SELECT typbasetype, typtypmod FROM domains JOIN pg_type USING (oid) WHERE typtype = 'd')
        SELECT oid, mod, typelem FROM domains JOIN pg_type USING (oid) WHERE typtype <> 'd') base,
    LATERAL (
        -- The labels and attributes of every user's type that a value is made of.
        WITH RECURSIVE types (oid) AS (
            SELECT a.atttypid WHERE a.atttypid >= 16384
            UNION
            SELECT part FROM types JOIN pg_type t USING (oid), LATERAL (
                VALUES (t.typbasetype), (t.typelem)
                UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = t.typrelid
                UNION ALL SELECT rngsubtype FROM pg_range WHERE t.oid IN (rngtypid, rngmultitypid)) AS parts (part)
            WHERE part >= 16384)
        SELECT string_agg(typrelid::text, ',' ORDER BY oid) FILTER (WHERE typrelid <> 0) AS row_types,
            string_agg(array(
                SELECT oid || '/' || xmin::text FROM pg_enum WHERE enumtypid = t.oid
                UNION ALL SELECT attnum || '/' || xmin::text FROM pg_attribute WHERE attrelid = t.typrelid
                ORDER BY 1)::text, '' ORDER BY oid) AS history
        FROM types JOIN pg_type t USING (oid)) within
    -- Before version 18 a generated column may be listed, but it is never sent.
    WHERE a.attrelid = l.oid AND a.attname = ANY (l.attnames)
        AND (a.attgenerated = '' OR current_setting('server_version_num')::int >= 180000)) columns
-- The changes of a partition are sent as those of its topmost published ancestor.
WHERE NOT EXISTS (SELECT FROM unnest(l.lineage) AS above WHERE above <> l.oid AND above IN (SELECT oid FROM listed))
ORDER BY l.tablename, l.oid
