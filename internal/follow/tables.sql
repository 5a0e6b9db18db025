-- One row for each published table: what a local table needs to know of it, and its keys.
-- $1 stands for the names of the publications. "history" has the marks that the
-- source's catalog keeps of changes that alter a table's rows and put none in the stream.
WITH listed AS (
    SELECT c.oid, c.relkind, t.schemaname, t.tablename, min(t.attnames) AS attnames,
        count(DISTINCT t.attnames) AS lists,
        CASE WHEN bool_and(t.rowfilter IS NOT NULL) THEN string_agg('(' || t.rowfilter || ')', ' OR ' ORDER BY t.pubname) END AS filter,
        c.oid || array(SELECT relid::oid FROM pg_partition_ancestors(c.oid)) AS lineage
    FROM pg_publication_tables t
    JOIN pg_namespace n ON n.nspname = t.schemaname
    JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = t.tablename
    WHERE t.pubname IN ($1)
    GROUP BY 1, 2, 3, 4
), publications AS (
    SELECT oid, xmin FROM pg_publication WHERE pubname IN ($1)
)
SELECT json_build_object(
    'oid', l.oid::int8, 'schema', l.schemaname, 'name', l.tablename, 'partitioned', l.relkind = 'p',
    'filter', l.filter, 'lists', l.lists,
    'columns', array(
        SELECT json_build_object(
            'name', a.attname, 'type', a.atttypid::int8, 'mod', a.atttypmod,
            'base', base.oid::int8, 'baseMod', base.mod, 'typeName', format_type(base.oid, base.mod),
            -- ALTER COLUMN ... USING, a column dropped and added, or a renamed label.
            'history', a.xmin::text || array(SELECT enumlabel FROM pg_enum WHERE enumtypid IN (base.oid, base.typelem) ORDER BY oid)::text)
        FROM pg_attribute a, LATERAL (
            WITH RECURSIVE domains (oid, mod) AS (
                SELECT a.atttypid, a.atttypmod
                UNION ALL
                SELECT typbasetype, typtypmod FROM domains JOIN pg_type USING (oid) WHERE typtype = 'd')
            SELECT oid, mod, typelem FROM domains JOIN pg_type USING (oid) WHERE typtype <> 'd') base
        WHERE a.attrelid = l.oid AND a.attname = ANY (l.attnames) AND a.attgenerated = ''
        ORDER BY a.attnum),
    'history', json_build_array(
        -- A time during which the table was not published.
        array(SELECT oid || '/' || xmin::text FROM publications ORDER BY oid),
        array(SELECT oid FROM pg_publication_rel
            WHERE prrelid = ANY (l.lineage) AND prpubid IN (SELECT oid FROM publications) ORDER BY oid),
        array(SELECT oid FROM pg_publication_namespace
            WHERE pnnspid IN (SELECT relnamespace FROM pg_class WHERE oid = ANY (l.lineage))
            AND pnpubid IN (SELECT oid FROM publications) ORDER BY oid),
        array(SELECT xmin::text FROM pg_inherits WHERE inhrelid = ANY (l.lineage) ORDER BY inhrelid, inhparent),
        -- A partition attached, detached or truncated. pg_partition_tree would lock them.
        array(
            WITH RECURSIVE parts (oid, mark) AS (
                SELECT l.oid, '' WHERE l.relkind = 'p'
                UNION ALL
                SELECT inhrelid, i.xmin::text FROM parts JOIN pg_inherits i ON inhparent = parts.oid)
            SELECT mark || '/' || relfilenode FROM parts JOIN pg_class USING (oid) ORDER BY oid))
), array_to_json(array(
    SELECT json_build_object('primary', indisprimary, 'columns', array(
        SELECT attname FROM unnest(indkey) WITH ORDINALITY AS k (attnum, n) JOIN pg_attribute USING (attnum)
        WHERE attrelid = l.oid AND n <= indnkeyatts ORDER BY n))
    FROM pg_index WHERE indrelid = l.oid AND indimmediate AND (indisprimary OR indisreplident)))
FROM listed l
-- The changes of a partition are sent as those of its topmost published ancestor.
WHERE NOT EXISTS (SELECT FROM unnest(l.lineage) AS above WHERE above <> l.oid AND above IN (SELECT oid FROM listed))
ORDER BY l.tablename, l.oid
