-- A cheap look at the source. Its first column changes whenever the result of tables.sql
-- does: it sums up who last wrote the catalog rows which that query reads. $1 has the
-- relations whose columns and indexes matter. The objects of users start at OID 16384.
SELECT count(*) || '/' || sum(hashtext(xmin::text)),
    pg_current_snapshot(),
    CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_lsn() END,
    current_setting('synchronous_standby_names')
FROM (
    SELECT xmin FROM pg_class WHERE oid >= 16384 AND relpersistence <> 't'
    UNION ALL SELECT xmin FROM pg_attribute WHERE attrelid = ANY ($1::oid[]) AND attnum > 0
    UNION ALL SELECT xmin FROM pg_attrdef WHERE adrelid = ANY ($1::oid[])
    UNION ALL SELECT xmin FROM pg_index WHERE indrelid = ANY ($1::oid[])
    UNION ALL SELECT xmin FROM pg_type WHERE oid >= 16384 AND typtype = 'e'
    UNION ALL SELECT xmin FROM pg_enum
    UNION ALL SELECT xmin FROM pg_namespace
    UNION ALL SELECT xmin FROM pg_inherits
    UNION ALL SELECT xmin FROM pg_publication
    UNION ALL SELECT xmin FROM pg_publication_rel
    UNION ALL SELECT xmin FROM pg_publication_namespace) AS catalog_rows
