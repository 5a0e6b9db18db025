package clients

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/lib/pq"
)

const (
	create = "CREATE TABLE t (id bigint PRIMARY KEY, k integer NOT NULL, note text)"
	index  = "CREATE INDEX t_k ON t USING dili (k)"
	insert = "INSERT INTO t VALUES ($1, $2, $3)"
	count  = "SELECT count(*) FROM t"
)

func ok(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, label string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", label, got, want)
	}
}

func sqlstate(err error) string {
	var e interface{ SQLState() string }
	if errors.As(err, &e) {
		return e.SQLState()
	}
	return fmt.Sprint(err)
}

// session is a pgx connection whose failures end the test.
type session struct {
	*pgx.Conn
	t *testing.T
}

func connect(t *testing.T, configure func(*pgx.ConnConfig)) session {
	config, err := pgx.ParseConfig(start(t).URL())
	ok(t, err)
	configure(config)
	conn, err := pgx.ConnectConfig(t.Context(), config)
	ok(t, err)
	t.Cleanup(func() { conn.Close(context.Background()) })
	return session{conn, t}
}

func (s session) exec(query string, args ...any) string {
	s.t.Helper()
	tag, err := s.Exec(s.t.Context(), query, args...)
	ok(s.t, err)
	return tag.String()
}

func (s session) fails(code, query string, args ...any) {
	s.t.Helper()
	_, err := s.Exec(s.t.Context(), query, args...)
	equal(s.t, query, sqlstate(err), code)
}

func (s session) gives(want, query string, args ...any) {
	s.t.Helper()
	rows, _ := s.Query(s.t.Context(), query, args...)
	values, err := pgx.CollectRows(rows, pgx.CollectableRow.Values)
	ok(s.t, err)
	equal(s.t, query, fmt.Sprint(values), want)
}

func TestPgx(t *testing.T) {
	for _, mode := range []pgx.QueryExecMode{
		pgx.QueryExecModeCacheStatement, pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeDescribeExec,
		pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol,
	} {
		t.Run(mode.String(), func(t *testing.T) {
			s := connect(t, func(c *pgx.ConnConfig) { c.DefaultQueryExecMode = mode })
			s.load()
			s.read()
			s.write()
			s.fail()
		})
	}
}

func (s session) load() {
	t, ctx := s.t, s.t.Context()
	s.exec(create)
	n, err := s.CopyFrom(ctx, pgx.Identifier{"t"}, []string{"id", "k", "note"}, pgx.CopyFromSlice(500, func(i int) ([]any, error) {
		return []any{i + 1, 3 * (i + 1), fmt.Sprint("row ", i+1)}, nil
	}))
	ok(t, err)
	equal(t, "CopyFrom", n, 500)
	s.exec(index)

	var batch pgx.Batch
	batch.Queue(insert, int64(1)<<40, -5, `it's é \`)
	batch.Queue(insert, int64(1)<<40+1, 100000, nil)
	batch.Queue(count).QueryRow(func(r pgx.Row) error { return r.Scan(&n) })
	ok(t, s.SendBatch(ctx, &batch).Close())
	equal(t, "batch", n, 502)
}

func (s session) read() {
	s.gives("[[7 row 7]]", "SELECT id, note FROM t WHERE k = $1", 21)
	s.gives("[]", "SELECT id, note FROM t WHERE k = $1", 22)
	s.gives(`[[1099511627776 it's é \]]`, "SELECT id, note FROM t WHERE k = $1", -5)
	s.gives("[[<nil>]]", "SELECT note FROM t WHERE k = $1", 100000)
	s.gives("[[1] [2]]", "SELECT id FROM t WHERE k > $1 ORDER BY k LIMIT $2", 0, 2)
	s.gives("[[3] [9]]", "SELECT k FROM t WHERE id = ANY($1) ORDER BY id", []int64{3, 1, 3, 999})
	var n, sum int64
	ok(s.t, s.QueryRow(s.t.Context(), "SELECT count(*), sum(id) FROM t WHERE k BETWEEN $1 AND $2", 30, 60).Scan(&n, &sum))
	equal(s.t, "range", [2]int64{n, sum}, [2]int64{11, 165})
}

func (s session) write() {
	t, ctx := s.t, s.t.Context()
	ok(t, pgx.BeginFunc(ctx, s, func(pgx.Tx) error {
		equal(t, "update", s.exec("UPDATE t SET k = k + $1 WHERE k BETWEEN 3 AND 30", 5000), "UPDATE 10")
		equal(t, "delete", s.exec("DELETE FROM t WHERE id > $1", 400), "DELETE 102")
		equal(t, "status", s.PgConn().TxStatus(), 'T')
		return nil
	}))
	s.gives("[[1]]", "SELECT id FROM t WHERE k = $1", 5003)
	tx, err := s.Begin(ctx)
	ok(t, err)
	s.exec("DELETE FROM t")
	ok(t, tx.Rollback(ctx))
	s.gives("[[400]]", count)
}

func (s session) fail() {
	t, ctx := s.t, s.t.Context()
	tx, err := s.Begin(ctx)
	ok(t, err)
	s.fails("23505", insert, 1, 1, "again")
	s.fails("25P02", "SELECT 1")
	equal(t, "commit of a failed transaction", tx.Commit(ctx), pgx.ErrTxCommitRollback)
	s.fails("23502", insert, 900, nil, "x")
	s.fails("42P01", "SELECT * FROM missing")
	s.fails("42703", "SELECT missing FROM t")
	s.fails("42601", "SELEC 1")

	var batch pgx.Batch
	for _, id := range []int{900, 1, 901} {
		batch.Queue(insert, id, 1, "a")
	}
	equal(t, "failing batch", sqlstate(s.SendBatch(ctx, &batch).Close()), "23505")
	s.gives("[[400]]", count)
}

// By default pgx gives up a cancelled connection, which would pass whatever the server did.
func TestPgxCancel(t *testing.T) {
	s := connect(t, func(config *pgx.ConnConfig) {
		config.BuildContextWatcherHandler = func(c *pgconn.PgConn) ctxwatch.Handler {
			return &pgconn.CancelRequestContextWatcherHandler{Conn: c, DeadlineDelay: time.Minute}
		}
		config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
	})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	watcher, err := pgx.Connect(ctx, s.Config().ConnString())
	ok(t, err)
	defer watcher.Close(context.Background())
	var waiting sync.WaitGroup
	defer waiting.Wait()
	waiting.Go(func() {
		defer cancel()
		const query = "SELECT state = 'active' FROM pg_stat_activity WHERE pid = $1"
		for active := false; !active && watcher.QueryRow(ctx, query, s.PgConn().PID()).Scan(&active) == nil; {
			time.Sleep(time.Millisecond)
		}
	})
	_, err = s.Exec(ctx, "SELECT pg_sleep(600)")
	equal(t, "cancelled", sqlstate(err), "57014")
	ok(t, s.Ping(t.Context()))
}

func TestPgxPool(t *testing.T) {
	ctx := t.Context()
	pool, err := pgxpool.New(ctx, start(t).URL())
	ok(t, err)
	defer pool.Close()
	ok(t, pool.Ping(ctx))
	_, err = pool.Exec(ctx, create+";"+index)
	ok(t, err)
	var writers sync.WaitGroup
	for id := range 40 {
		writers.Go(func() {
			if _, err := pool.Exec(ctx, insert, id, id%4, nil); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	var n int
	ok(t, pool.QueryRow(ctx, count+" WHERE k = $1", 2).Scan(&n))
	equal(t, "concurrent inserts", n, 10)
}

func TestDatabaseSQL(t *testing.T) {
	for name, driver := range map[string]string{"pgx": "pgx", "pq": "postgres"} {
		t.Run(name, func(t *testing.T) {
			db, err := sql.Open(driver, start(t).URL())
			ok(t, err)
			defer db.Close()
			ok(t, db.Ping())
			_, err = db.Exec(create + ";" + index)
			ok(t, err)
			stmt, err := db.Prepare(insert)
			ok(t, err)
			for id := 1; id <= 20; id++ {
				_, err = stmt.Exec(id, 3*id, "row")
				ok(t, err)
			}
			_, err = stmt.Exec(1, 1, "again")
			equal(t, "unique violation", sqlstate(err), "23505")
			ok(t, stmt.Close())

			tx, err := db.Begin()
			ok(t, err)
			result, err := tx.Exec("DELETE FROM t WHERE k <= $1", 30)
			ok(t, err)
			deleted, err := result.RowsAffected()
			ok(t, errors.Join(err, tx.Rollback()))
			equal(t, "delete", deleted, 10)
			var sum int
			ok(t, db.QueryRow("SELECT sum(id) FROM t WHERE k = ANY($1)", pq.Array([]int64{3, 4, 60})).Scan(&sum))
			equal(t, "rollback", sum, 21)
		})
	}
}
