package follow

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/sql_test/internal/transcript"
)

// runGuide types a page's blocks into PostgreSQL, or into the dilidb that their prompt
// names. The page has PostgreSQL's database shop on port 5432, and dilidb from port 5433 on.
func runGuide(t *testing.T, page string, prompts ...string) (*pair, []*testserver.Server) {
	t.Parallel()
	p := newSource(t, "")
	envs := map[string][]string{"shop": append(testserver.Address{Port: p.port}.Env(), "PGDATABASE="+p.database)}
	names := []string{"5432", fmt.Sprint(p.port), "dbname=shop", "dbname=" + p.database, "-d shop", "-d " + p.database, "feeder", p.database + "_feeder"}
	var servers []*testserver.Server
	for i, prompt := range prompts {
		s := testserver.Start(t, server.Config{DataDir: t.TempDir()})
		servers = append(servers, s)
		envs[prompt] = s.Env()
		names = append(names, fmt.Sprint(5433+i), fmt.Sprint(s.Port))
	}
	envs[""] = servers[0].Env() // for a shell
	for _, block := range transcript.Read(t, "../../docs/"+page, names...) {
		eventually(t, func() string {
			difference := block.Run(t, "", envs[block.Prompt])
			if difference != "" && !strings.HasPrefix(block.Input, "SELECT") { // a query may be ahead of the stream
				t.Fatal(difference)
			}
			return difference
		})
	}
	return p, servers
}

func TestFollowGuide(t *testing.T) {
	p, _ := runGuide(t, "follow.md", "mirror", "mirror2")
	p.source.becomes(ownSlots, "0")
}

func TestSubscriptionsGuide(t *testing.T) {
	p, _ := runGuide(t, "subscriptions.md", "follower")
	p.source.becomes(ownSlots, "0")
}

func TestShardsGuide(t *testing.T) {
	p, shards := runGuide(t, "shards.md", "shard1", "shard2")
	coordinator := p.source

	// What the coordinator sends for each kind of predicate is served by the index.
	shard := connect(t, shards[0].URL())
	for _, condition := range []string{"id = 77", "id BETWEEN 10 AND 20", "id IN (3, 5, 7)", "id = ANY ('{3,5}')", "id < 9 OR id = 50", "id > 5 ORDER BY id LIMIT 3"} {
		_, remote, _ := strings.Cut(coordinator.run("EXPLAIN (VERBOSE) SELECT * FROM readings_1 WHERE "+condition), "Remote SQL: ")
		remote, _, _ = strings.Cut(remote, "\n")
		if plan := shard.run("EXPLAIN " + remote); !strings.Contains(plan, "Index Method: dili") || !strings.Contains(plan, "Index Cond") {
			t.Errorf("%s is sent as %s:\n%s", condition, remote, plan)
		}
	}

	// The page's limits.
	coordinator.fails("UPDATE readings SET id = 50000 WHERE id = 1", "23514", "")
	coordinator.fails("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM readings WHERE id = 1", "0A000", "")
	coordinator.run("ROLLBACK; SET enable_partitionwise_aggregate = on")
	for sql, words := range map[string][2]string{
		"SELECT id, sum(level) FROM readings GROUP BY id": {"GROUP BY", "pushed"}, "SELECT count(*) FROM readings": {"count(*) FROM public", "kept"},
		"SELECT * FROM readings ORDER BY id LIMIT 1": {"LIMIT", "kept"}, "DELETE FROM readings WHERE id < 5": {"Foreign Delete", "pushed"},
	} {
		if plan := coordinator.run("EXPLAIN (VERBOSE) " + sql); strings.Contains(plan, words[0]) != (words[1] == "pushed") {
			t.Errorf("%s is not %s:\n%s", words[0], words[1], plan)
		}
	}

	coordinator.run("PREPARE one AS SELECT level FROM readings WHERE id = $1; SET plan_cache_mode = force_generic_plan")
	coordinator.is("EXECUTE one(15000)", "0")
	must(t, shards[1].Shutdown(t.Context()))
	for range 2 { // with a connection to lose, and without
		coordinator.fails("EXECUTE one(15000)", "08001", `could not connect to server "shard2"`)
		coordinator.fails("SELECT count(*) FROM readings", "08001", `"shard2"`)
		coordinator.is("UPDATE readings SET level = 5 WHERE id = 77; EXECUTE one(77)", "5")
	}
}
