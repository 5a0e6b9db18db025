package txn

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

const bankAccounts = 20

// TestTransfers moves money in every way that must be safe, while auditors add
// it up through each index, and indexes are rebuilt and checkpoints taken.
func TestTransfers(t *testing.T) {
	srv := testserver.Start(t, server.Config{DataDir: t.TempDir()})
	admin := connectRemote(t, srv.URL())
	defer admin.Close()
	mustQuery(t, admin, fmt.Sprintf(`
		CREATE TABLE accounts (id int PRIMARY KEY, number bigserial UNIQUE, balance int, moves int, label text);
		CREATE INDEX ON accounts USING dili (balance);
		CREATE INDEX ON accounts USING btree (label, moves);
		INSERT INTO accounts (id, balance, moves, label) SELECT generate_series(1, %d), 100, 0, ''`, bankAccounts))

	var tellers, others sync.WaitGroup
	var done atomic.Bool
	var commits atomic.Int64
	rounds := 250
	if testing.Short() {
		rounds = 60
	}
	for seed := range uint64(6) {
		c := connectRemote(t, srv.URL())
		tellers.Go(func() {
			defer c.Close()
			random := rand.New(rand.NewPCG(seed, 0))
			for range rounds {
				switch err := transfer(c, random); codeOf(err) {
				case sqlerr.DeadlockDetected, sqlerr.SerializationFailure:
					_, _ = c.query("ROLLBACK") // if this fails, so does the next transfer
				default:
					commits.Add(1)
					if err != nil {
						t.Error(err)
						return
					}
				}
			}
		})
	}
	for _, job := range []func(client){audit(t), audit(t), upkeep(t)} {
		c := connectRemote(t, srv.URL())
		others.Go(func() {
			defer c.Close()
			for !done.Load() && !t.Failed() {
				job(c)
			}
		})
	}
	tellers.Wait()
	done.Store(true)
	others.Wait()
	audit(t)(admin)
	if moves := mustQuery(t, admin, "SELECT sum(moves) FROM accounts")[0]; !slices.Equal(moves, texts(2*int(commits.Load()))) || commits.Load() < int64(rounds) {
		t.Errorf("%s moves in %d commits", moves, commits.Load())
	}
}

func transfer(c client, random *rand.Rand) error {
	a := &attempt{client: c}
	const rekey = "moves = accounts.moves + 1, number = nextval('accounts_number_seq'), label = (accounts.balance %% 3)::text"
	style, amount := random.IntN(4), random.IntN(50)
	a.do("BEGIN ISOLATION LEVEL %s", []string{"READ COMMITTED", "REPEATABLE READ"}[style/3])
	for _, change := range []int{-amount, amount} {
		id := 1 + random.IntN(bankAccounts)
		if random.IntN(8) == 0 {
			a.do("SAVEPOINT s; DELETE FROM accounts WHERE id = %d; ROLLBACK TO s", id)
		}
		switch style {
		case 0:
			a.do("UPDATE accounts SET balance = balance + (%d), "+rekey+" WHERE id = %d", change, id)
		case 1:
			a.do("INSERT INTO accounts (id, balance) VALUES (%d, %d) ON CONFLICT (id) DO UPDATE SET balance = accounts.balance + excluded.balance, "+rekey, id, change)
		default: // the client does the sum, under a lock or a snapshot
			for _, row := range a.do("SELECT balance FROM accounts WHERE id = %d"+[]string{" FOR UPDATE", ""}[style-2], id) {
				a.do("UPDATE accounts SET balance = %s + (%d), "+rekey+" WHERE id = %d", row[0], change, id)
			}
		}
	}
	a.do("COMMIT")
	return a.err
}

func audit(t *testing.T) func(client) {
	want := texts(bankAccounts, 100*bankAccounts)
	return func(c client) {
		for _, path := range []string{"true", "id > 0", "number > 0", "balance > -1000000", "label >= ''"} {
			rows, err := c.query("SELECT count(*), sum(balance) FROM accounts WHERE " + path)
			if err != nil || !slices.Equal(rows[0], want) {
				t.Errorf("where %s: %v, %v", path, rows, err)
			}
		}
	}
}

func upkeep(t *testing.T) func(client) {
	return func(c client) {
		for _, sql := range []string{
			"VACUUM", "CHECKPOINT", "REINDEX TABLE accounts", "SELECT pg_sleep(0.01)",
			"BEGIN; CREATE INDEX ON accounts (moves); ALTER TABLE accounts ADD COLUMN extra int; ROLLBACK",
		} {
			if _, err := c.query(sql); codeOf(err) == sqlerr.DeadlockDetected {
				_, _ = c.query("ROLLBACK") // if this fails, so does the next statement
			} else if err != nil {
				t.Errorf("%s: %v", sql, err)
			}
		}
	}
}
