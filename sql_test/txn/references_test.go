package txn

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const familySchema = `
	CREATE TABLE parent (id int PRIMARY KEY, n int);
	CREATE TABLE kept (parent int REFERENCES parent);
	CREATE TABLE follows (parent int REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE);
	CREATE TABLE late (parent int REFERENCES parent INITIALLY DEFERRED, slot int UNIQUE INITIALLY DEFERRED);
	CREATE INDEX ON follows (parent)`

// brokenRules finds orphans and duplicates.
const brokenRules = `
	SELECT parent FROM (TABLE kept UNION ALL TABLE follows UNION ALL SELECT parent FROM late) child
	WHERE parent NOT IN (SELECT id FROM parent)
	UNION ALL SELECT slot FROM late GROUP BY slot HAVING count(*) > 1`

// Each of these is given two small numbers.
var familyWrites = []string{
	"INSERT INTO parent VALUES (%d, %d) ON CONFLICT DO NOTHING",
	"INSERT INTO parent VALUES (%d, 0), (%d, 0) ON CONFLICT DO NOTHING",
	"DELETE FROM parent WHERE id IN (%d, %d)",
	"UPDATE parent SET id = %d WHERE id = %d",
	"UPDATE parent SET n = %d WHERE id = %d",
	"INSERT INTO kept SELECT id FROM parent WHERE id = %d AND n <= %d",
	"DELETE FROM kept WHERE parent NOT IN (%d, %d)",
	"INSERT INTO follows SELECT id FROM parent WHERE id IN (%d, %d)",
	"UPDATE follows SET parent = %d WHERE parent = %d",
	"INSERT INTO late VALUES (%d, %d)",
	"DELETE FROM late WHERE parent <> %d OR slot = %d",
	"SAVEPOINT s; INSERT INTO kept SELECT id FROM parent WHERE id = %d; ROLLBACK TO s; DELETE FROM parent WHERE id = %d",
}

var familyRefusals = []sqlerr.Code{sqlerr.ForeignKeyViolation, sqlerr.UniqueViolation, sqlerr.SerializationFailure, sqlerr.DeadlockDetected}

// TestForeignKeysHold has writers at both isolation levels fight over a few parents.
// No snapshot, and no recovery, may show a broken constraint.
func TestForeignKeysHold(t *testing.T) {
	m := newMachine(t, *firstSeed)
	m.must(familySchema)
	children := 0
	for round := range uint64(8) {
		var wg sync.WaitGroup
		for writer := range uint64(4) {
			random := rand.New(rand.NewPCG(*firstSeed+round, writer))
			wg.Go(func() { m.with(func(c client) { writeFamily(t, c, random) }) })
		}
		wg.Wait()
		m.crash()
		if broken := m.must(brokenRules); len(broken) > 0 {
			t.Fatalf("after a crash: %v", broken)
		}
		children += len(m.must("TABLE kept UNION ALL TABLE follows"))
		m.must("SELECT dilidb_check()")
	}
	if children == 0 {
		t.Error("no child was ever committed")
	}
}

func writeFamily(t *testing.T, c client, random *rand.Rand) {
	for range 100 {
		steps := []string{"BEGIN ISOLATION LEVEL " + []string{"READ COMMITTED", "REPEATABLE READ"}[random.IntN(2)]}
		for range 1 + random.IntN(3) {
			steps = append(steps, fmt.Sprintf(familyWrites[random.IntN(len(familyWrites))], random.IntN(5), random.IntN(5)))
		}
		for _, sql := range append(steps, "COMMIT") {
			_, err := c.query(sql)
			if err != nil && !slices.Contains(familyRefusals, codeOf(err)) && codeOf(err) != sqlerr.InFailedSQLTransaction {
				t.Errorf("%s: %v", sql, err)
			}
			runtime.Gosched()
		}
		if broken, err := c.query(brokenRules); len(broken) > 0 || err != nil {
			t.Errorf("after %q: %v, %v", steps, broken, err)
			return
		}
	}
}
