package follow

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// python is Debian's, which has the drivers that .ci/run installs.
const python = "/usr/bin/python3"

// An application's schema is mirrored with one statement, and its ORM then reads the same on both sides.
func TestApplicationReadsFromAMirror(t *testing.T) {
	slow(t)
	if _, err := command(nil, python, "-c", "import sqlalchemy, psycopg2"); err != nil {
		testenv.Missing(t, "SQLAlchemy and psycopg2 are not installed")
	}
	shop, err := os.ReadFile("testdata/shop.sql")
	must(t, err)
	p := newMirror(t, string(shop)+"; CREATE PUBLICATION p FOR ALL TABLES")
	said := notices(t, p.localURL, p.creation(""))
	if got := strings.Count(said, "left out"); got != 3 || strings.Contains(said, "becomes text") {
		t.Errorf("want notices of just the three indexes that are not plain, got:\n%s", said)
	}
	p.catchUp()
	p.source.run("ALTER TYPE order_state ADD VALUE 'held' BEFORE 'paid'")
	p.source.run(`INSERT INTO users (email, settings, last_ip)
			SELECT 'u' || g || '@example.com', jsonb_build_object('theme', (ARRAY['dark', 'light'])[1 + g % 2], 'beta', g), inet '10.0.0.0' + g
			FROM generate_series(1, 30) g;
		INSERT INTO products (sku, price, tags) SELECT 'sku' || g, g * 0.75, ARRAY['office', 't' || g] FROM generate_series(1, 20) g;
		INSERT INTO orders (user_id, state, deliver_after)
			SELECT id, (enum_range(NULL::order_state))[1 + (g + length(email)) % 4], time '08:00' + g * interval '1 h' FROM users, generate_series(1, 3) g;
		INSERT INTO order_lines SELECT o.id, p.id, 1 + o.id % 3 FROM orders o JOIN products p ON (o.id + p.id) % 9 = 0 WHERE o.id > 1;
		DELETE FROM users WHERE email = 'u7@example.com'`)
	p.catchUp()

	answers := func(url string) string {
		out, err := command(nil, python, "testdata/orm.py", strings.Replace(url, "postgres://", "postgresql://", 1))
		if err != nil {
			t.Fatal(err, out)
		}
		return out
	}
	got, want := answers(p.localURL), answers(fmt.Sprintf("postgres://postgres@127.0.0.1:%d/%s", p.port, p.database))
	if got != want {
		t.Errorf("the mirror answers\n%s\nthe source answers\n%s", got, want)
	}
}
