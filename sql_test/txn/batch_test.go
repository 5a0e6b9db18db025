package txn

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// In the extended protocol, all up to a Sync is one transaction.
func TestBatchIsOneTransaction(t *testing.T) {
	conn := testenv.Connect(t, testserver.Start(t, server.Config{}).URL())
	mustExec(t, conn, scriptSetup)
	for _, c := range []struct {
		ids  []int
		code sqlerr.Code
		rows int
	}{{[]int{3, 4, 1, 5}, sqlerr.UniqueViolation, 2}, {[]int{3, 4}, "", 4}} {
		var batch pgx.Batch
		for _, id := range c.ids {
			batch.Queue("INSERT INTO t VALUES ($1, 0)", id)
		}
		err, rows := conn.SendBatch(t.Context(), &batch).Close(), 0
		must(t, conn.QueryRow(t.Context(), "SELECT count(*) FROM t").Scan(&rows))
		if codeOf(err) != c.code || rows != c.rows {
			t.Errorf("%v: %d rows after %v", c.ids, rows, err)
		}
	}
}
