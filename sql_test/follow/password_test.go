package follow

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testserver"
)

func writeFile(t *testing.T, path, text string, mode os.FileMode) string {
	if err := os.WriteFile(path, []byte(text), mode); err != nil {
		t.Fatal(err)
	}
	return path
}

// addGuardedRole makes a role of which the source asks a password.
func (p *pair) addGuardedRole(t *testing.T, password string) (role string) {
	role = p.database + "_reader"
	p.source.run("CREATE ROLE " + role + " SUPERUSER LOGIN PASSWORD '" + password + "'")
	writeFile(t, p.source.run("SHOW hba_file"), "host all "+role+" 127.0.0.1/32 scram-sha-256\n"+p.source.run("SELECT pg_read_file(current_setting('hba_file'))"), 0o600)
	p.source.run("SELECT pg_reload_conf()")
	eventually(t, func() string {
		conn, err := pgconn.Connect(t.Context(), p.conninfo()+" password=wrong user="+role)
		if err != nil {
			return ""
		}
		conn.Close(t.Context())
		return "the source asks for no password"
	})
	return role
}

// The server's environment and home offer the right password, and settings that would fail.
func testPassword(t *testing.T, binary string) {
	t.Parallel()
	const secret = "hunter2secret"
	p, home := newSource(t, ""), t.TempDir()
	p.source.run(twoTables)
	role := p.addGuardedRole(t, secret)
	passfile := writeFile(t, filepath.Join(home, ".pgpass"), "*:*:*:*:"+secret, 0o600)
	script := writeFile(t, filepath.Join(home, "start"), fmt.Sprintf(`#!/bin/sh
		HOME='%s' PGPASSWORD=%s PGSERVICE=missing PGSSLMODE=verify-full PGOPTIONS='-c nonsense=1' exec '%s' "$@"`, home, secret, binary), 0o700)
	process := testserver.Run(t, script, "--memory", "--log-level", "debug", "--slow-query", "1ns")
	p.local = connect(t, process.URL())
	watcher := connect(t, process.URL())
	var shown strings.Builder
	look := func() {
		for _, view := range []string{"pg_subscription", "pg_stat_subscription", "pg_stat_activity"} {
			shown.WriteString(watcher.run("SELECT * FROM " + view))
		}
	}
	for more, code := range map[string]string{
		"": "08006", "password=wrong" + secret: "08006", "password='" + secret: "42601", "password=a " + secret: "42601",
		"password=a " + secret + "=b": "42601", "passfile=" + passfile: "0A000", "sslmode=" + secret: "0A000", "port=" + secret: "42601",
	} {
		fmt.Fprintf(&shown, "%#v", p.local.fails(p.creation("user="+role+" "+more), code, ""))
		look()
	}
	p.local.fails("CREATE SUBSCRIPTION s 'password="+secret+"'", "42601", "") // its author alone may see it quoted
	look()
	p.local.run(p.creation("user=" + role + " password=" + secret))
	look()
	p.equal("t")
	p.local.run(fmt.Sprintf("SELECT 1; alter subscription s connection 'postgres://%s:%s@127.0.0.1:%d/%s'", role, secret, p.port, p.database))
	look()
	p.source.run("DELETE FROM t WHERE id > 5")
	p.equal("t")
	dump, err := command(process.Env(), binary, "dump")
	log, _ := os.ReadFile(process.LogFile)
	if all := shown.String() + dump + string(log); err != nil || strings.Contains(all, secret) || !strings.Contains(string(log), "table copied") {
		t.Fatalf("%v\n%s", err, all)
	}
}
