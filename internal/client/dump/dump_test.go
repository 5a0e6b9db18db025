package dump

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func start(t *testing.T) string { return testserver.Start(t, server.Config{}).URL() }

func execute(t *testing.T, url, sql string) {
	t.Helper()
	if _, err := testenv.Connect(t, url).Exec(t.Context(), sql); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// awkward starts a server with the names, types and values that are hardest to dump.
func awkward(t *testing.T) (url string) {
	url = start(t)
	execute(t, url, readFile(t, "testdata/awkward.sql"))
	return url
}

func dump(t *testing.T, url string, o Options) (string, Summary) {
	t.Helper()
	conn := testenv.Connect(t, url)
	defer conn.Close(t.Context())
	var out strings.Builder
	summary, err := Run(t.Context(), conn, &out, o)
	if err != nil {
		t.Fatal(err)
	}
	return out.String(), summary
}

func psql(t *testing.T, url, script string) error {
	cmd := exec.Command(testenv.Program(t, "psql"), "-Xq", url)
	cmd.Stdin = strings.NewReader(script)
	// The dump must not depend on the settings that it is restored with.
	cmd.Env = append(os.Environ(), "PGCLIENTENCODING=LATIN1", "PGTZ=Asia/Tokyo", "PGOPTIONS=-c search_path=nowhere")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
}

// contents describes a database, of dilidb or PostgreSQL, by other means than a dump's.
func contents(t *testing.T, url string) string {
	conn := testenv.Connect(t, url)
	var out strings.Builder
	show := func(query string) {
		if _, err := conn.PgConn().CopyTo(t.Context(), &out, "COPY ("+query+") TO stdout"); err != nil {
			t.Fatalf("%s: %v", query, err)
		}
	}
	show(`SELECT table_name, column_name, data_type, udt_name, character_maximum_length, numeric_precision, numeric_scale,
		datetime_precision, interval_type, is_nullable, column_default, identity_generation
		FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, ordinal_position`)
	show(`SELECT conrelid::regclass, conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 2200 ORDER BY 2`)
	show(`SELECT * FROM pg_sequences ORDER BY 2`)
	show(`SELECT objid::regclass::text, refobjid::regclass, attname, deptype FROM pg_depend JOIN pg_sequence ON seqrelid = objid
		JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid ORDER BY 1`)
	show(`SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY indexname`)
	show(`SELECT relname, reloptions FROM pg_class WHERE relnamespace = 2200 AND relkind = 'r' ORDER BY 1`)
	rows, _ := conn.Query(t.Context(), `SELECT CASE relkind WHEN 'S' THEN 'SELECT last_value, is_called' ELSE 'SELECT *' END
		|| ' FROM ' || oid::regclass FROM pg_class WHERE relnamespace = 2200 AND relkind <> 'i' ORDER BY relname`)
	queries, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(queries) == 0 {
		t.Fatalf("%d relations, %v", len(queries), err)
	}
	for _, query := range queries {
		show(query)
	}
	return out.String()
}

func sameLines(t *testing.T, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got+"(end)", "\n"), strings.Split(want+"(end)", "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("line %d\n got %q\nwant %q", i+1, gotLines[i], wantLines[i])
		}
	}
}

func TestRestoreIntoDilidb(t *testing.T) {
	source, target := awkward(t), start(t)
	script, summary := dump(t, source, Options{})
	if want := (Summary{Tables: 9, Sequences: 7, Rows: 1731}); summary != want {
		t.Errorf("got %+v, want %+v", summary, want)
	}
	if err := psql(t, target, script); err != nil {
		t.Fatal(err)
	}
	sameLines(t, contents(t, target), contents(t, source))
	again, _ := dump(t, target, Options{})
	sameLines(t, again, script)
}

func TestRestoreIntoPostgres(t *testing.T) {
	source, target := awkward(t), testenv.Postgres(t, "fsync=off").URL()
	script, _ := dump(t, source, Options{NoDili: true})
	if err := psql(t, target, script); err != nil {
		t.Fatal(err)
	}
	diliIndex := regexp.MustCompile(`USING dili (\([^)]*\))( WITH .*)?`)
	sameLines(t, contents(t, target), diliIndex.ReplaceAllString(contents(t, source), "USING btree $1"))
}

func TestFailedRestoreChangesNothing(t *testing.T) {
	script, _ := dump(t, awkward(t), Options{})
	target := start(t)
	execute(t, target, "CREATE TABLE marked (mine integer)")
	before := contents(t, target)
	if psql(t, target, script) == nil {
		t.Error("a restore over a table succeeded")
	}
	sameLines(t, contents(t, target), before)
}

var everyCut = flag.Bool("every-cut", false, "cut the dump at every byte, not at a sample")

func TestDumpThatIsCutShortFails(t *testing.T) {
	source, target := start(t), start(t)
	execute(t, source, "CREATE TABLE t (id serial PRIMARY KEY, note text DEFAULT 'a;b'); INSERT INTO t (note) VALUES ('one'), ('two')")
	script, _ := dump(t, source, Options{})
	secondLine, lastByte := strings.Index(script, "\n")+2, len(script)-1
	conn := testenv.Connect(t, target)
	for length := 1; length < lastByte; length++ {
		sampled := length%61 == 0 || length == 5 || length == secondLine || length == lastByte-1 || length == len(script)-len(footer)
		if !sampled && !*everyCut {
			continue
		}
		cmd := exec.Command(testenv.Program(t, "psql"), "-Xq", target)
		cmd.Stdin = strings.NewReader(script[:length])
		out, err := cmd.CombinedOutput()
		// Before the second line, psql prints the error but does not yet exit with it.
		if err == nil && (length >= secondLine || !strings.Contains(string(out), "\\")) {
			t.Errorf("cut after %q, it restores without a failure: %s", script[max(0, length-20):length], out)
		}
		if _, err := conn.Exec(t.Context(), "TABLE t"); err == nil {
			t.Fatalf("cut after %d bytes, it restores the table", length)
		}
	}
	if err := psql(t, target, script[:lastByte]); err != nil {
		t.Fatal(err)
	}
	sameLines(t, contents(t, target), contents(t, source))
}

// The first release wrote testdata/release1.sql, from testdata/release1_source.sql.
func TestDumpOfTheFirstReleaseRestores(t *testing.T) {
	restored, direct := start(t), start(t)
	execute(t, direct, readFile(t, "testdata/release1_source.sql"))
	if err := psql(t, restored, readFile(t, "testdata/release1.sql")); err != nil {
		t.Fatal(err)
	}
	sameLines(t, contents(t, restored), contents(t, direct))
}

func TestSecretsStayOut(t *testing.T) {
	url := awkward(t)
	execute(t, url, "CREATE ROLE backup LOGIN; GRANT pg_read_all_data TO backup; CREATE ROLE app LOGIN PASSWORD 'hunter2'; CREATE ROLE idle LOGIN")
	want, _ := dump(t, url, Options{})
	got, summary := dump(t, url+"&user=backup", Options{})
	sameLines(t, got, want)
	if summary.Roles != 3 || regexp.MustCompile("hunter2|SCRAM|ROLE").MatchString(got) {
		t.Errorf("%+v\n%s", summary, got)
	}
	var out strings.Builder
	if _, err := Run(t.Context(), testenv.Connect(t, url+"&user=idle"), &out, Options{}); err == nil || !strings.Contains(err.Error(), "42501") {
		t.Errorf("without the right to read: %v", err)
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestFailedWrite(t *testing.T) {
	for _, url := range []string{start(t), awkward(t)} { // at the last flush, and within a COPY
		if _, err := Run(context.Background(), testenv.Connect(t, url), fullDisk{}, Options{}); !errors.Is(err, errFull) {
			t.Errorf("got %v", err)
		}
	}
}

func TestSchemasAndComments(t *testing.T) {
	source, target := start(t), start(t)
	execute(t, source, "CREATE DATABASE other")
	execute(t, source, `CREATE SCHEMA "S s"; CREATE SCHEMA empty; CREATE SEQUENCE "S s".s;
		CREATE TABLE t (id int DEFAULT nextval('"S s".s'));
		CREATE TABLE "S s".t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n serial CHECK (n > 0));
		INSERT INTO t DEFAULT VALUES; INSERT INTO "S s".t DEFAULT VALUES; CREATE TEMP TABLE mine ();
		COMMENT ON SCHEMA "S s" IS E'a\n\\echo ''b'' c'; COMMENT ON TABLE "S s".t IS 'table';
		COMMENT ON COLUMN "S s".t.n IS 'column'; COMMENT ON INDEX "S s".t_pkey IS 'index';
		COMMENT ON CONSTRAINT t_n_check ON "S s".t IS 'check'; COMMENT ON SEQUENCE "S s".s IS 'sequence'`)
	script, summary := dump(t, source, Options{})
	if want := (Summary{Tables: 2, Sequences: 3, Rows: 2, Databases: 1}); summary != want {
		t.Errorf("got %+v, want %+v", summary, want)
	}
	if strings.Count(script, "COMMENT ON") != 6 || strings.Count(script, "CREATE SCHEMA") != 2 {
		t.Errorf("the script is:\n%s", script)
	}
	if err := psql(t, target, script); err != nil {
		t.Fatal(err)
	}
	again, _ := dump(t, target, Options{})
	sameLines(t, again, script)
}
