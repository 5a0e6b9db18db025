package follow

import (
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestReplicaIdentities(t *testing.T) {
	tables := []string{"keyed", "paired", "indexed", "whole", "whole_keyed", "whole_indexed", "deferred"}
	p := newPair(t, `
		CREATE TABLE keyed (a int PRIMARY KEY, b text, c numeric);
		CREATE TABLE paired (a int, b text, c numeric, PRIMARY KEY (b, a) INCLUDE (c));
		CREATE TABLE indexed (a int NOT NULL, b text NOT NULL, c numeric);
		CREATE UNIQUE INDEX by_b ON indexed (b);
		ALTER TABLE indexed REPLICA IDENTITY USING INDEX by_b;
		CREATE TABLE whole (a int, b text, c numeric);
		CREATE TABLE whole_keyed (LIKE keyed INCLUDING ALL);
		CREATE TABLE whole_indexed (LIKE whole);
		CREATE TABLE deferred (a int PRIMARY KEY DEFERRABLE, b text, c numeric);
		ALTER TABLE whole REPLICA IDENTITY FULL;
		ALTER TABLE whole_keyed REPLICA IDENTITY FULL;
		ALTER TABLE whole_indexed REPLICA IDENTITY FULL;
		ALTER TABLE deferred REPLICA IDENTITY FULL;
		CREATE TABLE nothing (a int);
		CREATE TABLE no_columns ();
		INSERT INTO no_columns DEFAULT VALUES;
		CREATE PUBLICATION p FOR ALL TABLES`)
	each := func(sql string) {
		for _, name := range tables {
			p.source.run(strings.ReplaceAll(sql, "%", name))
		}
	}
	each("INSERT INTO % SELECT g, 'row ' || g, nullif(g / 50, 0) FROM generate_series(1, 300) g")
	p.subscribe()
	p.local.run("CREATE INDEX ON whole_indexed USING dili (a); CREATE INDEX ON whole_indexed (c); CREATE INDEX ON keyed (c)")
	each("UPDATE % SET c = c + 1 WHERE a < 200")
	each("UPDATE % SET a = -a, b = b || ' moved' WHERE a BETWEEN 40 AND 60; UPDATE % SET c = NULL WHERE a = -55")
	each("DELETE FROM % WHERE a = 7 OR a > 280; INSERT INTO % VALUES (7, '', 0); UPDATE % SET c = 1.50 WHERE a = 7")
	p.source.run("UPDATE deferred SET a = a + 1; INSERT INTO nothing VALUES (1), (1); INSERT INTO no_columns DEFAULT VALUES")
	for _, name := range []string{"whole", "whole_indexed"} { // rows that are twins, or only equal
		p.source.run(strings.ReplaceAll(`INSERT INTO % VALUES (NULL, NULL, 1.0), (NULL, NULL, 1.00), (NULL, NULL, 1.00), (NULL, NULL, 1.00);
			DELETE FROM % WHERE ctid = (SELECT max(ctid) FROM % WHERE a IS NULL)`, "%", name))
	}
	p.equal(append(tables, "nothing", "no_columns")...)

	p.source.run("ALTER TABLE keyed REPLICA IDENTITY FULL; DELETE FROM keyed WHERE a < 0")
	p.source.run("INSERT INTO paired VALUES (0, 'lost'); TRUNCATE paired, whole; INSERT INTO paired VALUES (1, 'kept'); UPDATE paired SET c = 2")
	p.equal(tables...)
}

// A scan for each change would take longer than any patience.
func TestFullIdentityIsNotQuadratic(t *testing.T) {
	long(t)
	p := newPair(t, `CREATE TABLE t (flag int, id int); ALTER TABLE t REPLICA IDENTITY FULL;
		INSERT INTO t SELECT 0, g FROM generate_series(1, 200000) g; CREATE PUBLICATION p FOR TABLE t`)
	p.subscribe()
	p.local.run("CREATE INDEX ON t (flag); CREATE INDEX by_id ON t (id)")
	p.source.run("CREATE INDEX ON t ((-id)); SET enable_seqscan = off; SET enable_bitmapscan = off")
	p.source.run("UPDATE t SET flag = 1 WHERE -id < -100000") // backwards
	p.local.becomes("SELECT sum(flag) FROM t", "100000")
	p.local.run("DROP INDEX by_id")
	p.source.run("RESET ALL; DELETE FROM t WHERE flag = 0 AND id > 10")
	p.local.becomes("SELECT count(*) FROM t", "100010")
}

func TestUnchangedToastValues(t *testing.T) {
	p := newPair(t, `CREATE TABLE t (id int PRIMARY KEY, n int, big text); CREATE TABLE whole (LIKE t);
		CREATE TABLE long_key (id text PRIMARY KEY, n int);
		ALTER TABLE t ALTER big SET STORAGE EXTERNAL;
		ALTER TABLE whole ALTER big SET STORAGE EXTERNAL, REPLICA IDENTITY FULL;
		ALTER TABLE long_key ALTER id SET STORAGE EXTERNAL;
		CREATE PUBLICATION p FOR ALL TABLES`)
	p.subscribe()
	p.source.run(`INSERT INTO t SELECT g, 0, repeat(md5(g::text), 500) FROM generate_series(1, 3) g;
		INSERT INTO whole TABLE t; INSERT INTO long_key VALUES (repeat('k', 2500), 0)`)
	p.source.run("UPDATE t SET n = 1; UPDATE t SET id = 9 WHERE id = 1; UPDATE whole SET n = id; UPDATE long_key SET n = 1")
	p.equal("t", "whole", "long_key")
}

func TestColumnListsAndRowFilters(t *testing.T) {
	p := newPair(t, `CREATE SCHEMA "Other";
		CREATE TABLE "Other"."Odd ""name'" ("select" int PRIMARY KEY, secret jsonb, "a b" text, twice int GENERATED ALWAYS AS ("select" * 2) STORED);
		INSERT INTO "Other"."Odd ""name'" SELECT g, '{}', g FROM generate_series(1, 30) g;
		CREATE TABLE made (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED);
		CREATE TABLE heir () INHERITS (made); INSERT INTO heir VALUES (5);
		CREATE PUBLICATION p FOR TABLE "Other"."Odd ""name'" ("select", "a b") WHERE ("select" < 10), ONLY made;
		CREATE PUBLICATION "it's ""q""" FOR TABLE "Other"."Odd ""name'" ("select", "a b") WHERE ("select" > 20)`)
	const name = `"Odd ""name'"`
	check := func(filter string) {
		t.Helper()
		p.equalTo("SELECT * FROM "+name, `SELECT "select", "a b" FROM "Other".`+name+" WHERE "+filter)
	}
	p.subscribe()
	p.source.run(`UPDATE "Other".` + name + ` SET "select" = CASE "select" WHEN 1 THEN 100 ELSE -1 END WHERE "select" IN (1, 15); INSERT INTO made VALUES (1)`)
	check(`"select" < 10`)
	p.local.becomes("SELECT * FROM made", "1")
	p.local.run(`ALTER SUBSCRIPTION s ADD PUBLICATION "it's ""q"""`)
	p.awaitState("streaming")
	p.source.run(`DELETE FROM "Other".` + name + ` WHERE "select" IN (2, 22)`)
	check(`"select" NOT BETWEEN 10 AND 20`)
	p.local.run("ALTER SUBSCRIPTION s DROP PUBLICATION p")
	check(`"select" > 20`)
	p.local.run("DELETE FROM made")
}

func TestPartitions(t *testing.T) {
	slow(t)
	p := newPair(t, `CREATE TABLE root (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
		CREATE TABLE low PARTITION OF root FOR VALUES FROM (0) TO (100);
		CREATE TABLE high (v text, id int NOT NULL); ALTER TABLE root ATTACH PARTITION high FOR VALUES FROM (100) TO (200);
		CREATE TABLE other (id int PRIMARY KEY) PARTITION BY HASH (id);
		CREATE TABLE other0 PARTITION OF other FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		CREATE TABLE other1 PARTITION OF other FOR VALUES WITH (MODULUS 2, REMAINDER 1);
		INSERT INTO root SELECT g, g FROM generate_series(0, 190, 10) g;
		CREATE PUBLICATION p FOR TABLE root WITH (publish_via_partition_root);
		CREATE PUBLICATION leaves FOR TABLE other, root`)
	p.local.run(strings.Replace(p.creation(""), "PUBLICATION p", "PUBLICATION p, leaves", 1))
	p.awaitState("streaming")
	p.source.run("UPDATE root SET id = id + 101 WHERE id < 50; UPDATE root SET v = 'new' WHERE id > 150; INSERT INTO other SELECT generate_series(1, 9)")
	p.equal("root", "other0", "other1")
	p.local.is("SELECT count(*) FROM pg_subscription_rel", "3")
	// The stream has nothing of these.
	for _, sql := range []string{"ALTER TABLE root DETACH PARTITION low", "TRUNCATE high", "ALTER TABLE root ATTACH PARTITION low FOR VALUES FROM (0) TO (100)"} {
		p.source.run(sql)
		p.equal("root")
	}
}

func TestTypesUnderOddSettings(t *testing.T) {
	t.Parallel()
	p := newSource(t, "ENCODING LATIN1 TEMPLATE template0")
	p.local = connect(t, testserver.Start(t, server.Config{}).URL())
	p.source.run(`CREATE DOMAIN code AS varchar(5); CREATE DOMAIN short_code AS code;
		CREATE TABLE t (id bigserial PRIMARY KEY, b bool, i int2, f float4, g float8, n numeric(10, 3), m numeric, c char(4), "é" text,
			d date, ts timestamp(3), tz timestamptz, iv interval, by bytea, u uuid, a int[], ta text[], dom short_code,
			ip inet DEFAULT '10.1.2.3/8', net cidr DEFAULT '::/0', tm time DEFAULT '24:00', jb jsonb DEFAULT '{"é": 1.0}');
		CREATE PUBLICATION p FOR TABLE t`)
	for _, setting := range []string{"DateStyle = 'SQL, DMY'", "IntervalStyle = sql_standard", "extra_float_digits = -5", "TimeZone = 'Asia/Kolkata'",
		"bytea_output = escape", "client_encoding = LATIN1", "standard_conforming_strings = off", "quote_all_identifiers = on",
		"search_path = nowhere", "statement_timeout = 1", "default_transaction_isolation = serializable"} {
		p.source.run("ALTER DATABASE " + p.database + " SET " + setting)
	}
	const rows = `INSERT INTO t VALUES (DEFAULT, true, -32768, 1.2345678, 0.1234567890123456789, 1.5, 'NaN', 'ab', E'ñ\t\\N\n', '2024-03-04',
			'2024-03-04 05:06:07.891', '1890-03-04 05:06:07.000001+02', '-1 day +2 hours', '\x00ff5c', gen_random_uuid(), '{1,NULL}', '{"a,b",""}', 'x'),
		(DEFAULT, NULL, NULL, '-0', '-Infinity', NULL, 1e-30, '', '', '0044-03-15 BC', 'infinity', '-infinity', '-1 year 2 months', '', NULL, '{}', NULL, NULL)`
	p.source.run(rows)
	p.subscribe()
	p.source.run(rows)
	p.source.run("ALTER TABLE t REPLICA IDENTITY FULL; UPDATE t SET id = -id")
	p.equal("t")
}

func TestTablesThatExistHere(t *testing.T) {
	p := newPair(t, `CREATE TYPE mood AS ENUM ('sad', 'fine');
		CREATE TABLE t (id int PRIMARY KEY, m mood, doc jsonb, s varchar(3)); INSERT INTO t VALUES (1, 'sad', '{"a": 1}', 'x');
		CREATE PUBLICATION p FOR TABLE t`)
	hint := p.local.fails(p.creation(""), "0A000", `column "m" of public.t has type public.mood`)
	p.source.is("SELECT count(*) FROM pg_replication_slots WHERE database = current_database()", "0")
	p.remedy(hint)
	p.local.run("DROP TABLE t; CREATE TABLE t (doc text, gone int, s varchar, id bigint PRIMARY KEY, m text); ALTER TABLE t DROP gone; INSERT INTO t (id) VALUES (5)")
	p.local.fails(p.creation(""), "55000", `table "t" has rows`)
	p.local.run("DELETE FROM t")
	p.subscribe()
	p.source.run("INSERT INTO t VALUES (2, 'fine', '[]', 'y'); UPDATE t SET s = 'z' WHERE id = 1")
	p.equalTo("SELECT id, m, doc, s FROM t", "TABLE t")
	p.source.run("ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'")
	p.equalTo("SELECT id, m, doc, s FROM t", "TABLE t")
}
