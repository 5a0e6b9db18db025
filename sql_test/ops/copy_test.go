package ops

import (
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// An empty table finds duplicates only after the last row, and must still name their line.
func TestCopyIntoAnEmptyTableNamesTheFirstDuplicate(t *testing.T) {
	c := connect(t, testserver.Start(t, server.Config{}).Address)
	c.expect("CREATE TABLE t (k int PRIMARY KEY, name text UNIQUE)", "ok")
	const good = "k,name\n1,a\n2,\"two\nlines\"\n3,b\n"
	for _, rest := range []string{"4,b\n1,c\n", "4,b\nnot a number,c\n"} {
		var messages []string
		for range 2 {
			_, err := c.CopyFrom(t.Context(), strings.NewReader(good+rest), "COPY t FROM STDIN CSV HEADER")
			e, ok := errors.AsType[*pgconn.PgError](err)
			if !ok {
				t.Fatal(err)
			}
			messages = append(messages, e.Code+" "+e.Detail+" "+e.Where)
			c.expect("INSERT INTO t VALUES (0, 'the table is not empty') ON CONFLICT DO NOTHING", "ok")
		}
		equal(t, "the error in an empty table", messages[0], messages[1])
		equal(t, "the error", messages[0], "23505 Key (name)=(b) already exists. COPY t, line 6")
		c.expect("TRUNCATE t", "ok")
	}
	_, err := c.CopyFrom(t.Context(), strings.NewReader(good), "COPY t FROM STDIN CSV HEADER")
	must(t, err)
	c.expect("SELECT k, dilidb_check() FROM t WHERE name = 'b'", "3 1")
}
