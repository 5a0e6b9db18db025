package charset

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testenv"
)

func outcome(s string, err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code + " " + e.Message
	}
	if err != nil {
		return string(sqlerr.From(err).Code) + " " + err.Error()
	}
	return s
}

func TestConversions(t *testing.T) {
	for _, c := range []struct{ name, in, decoded, encoded string }{
		{"'utf-8'", "é", "é", "é"},
		{"Windows-1252", "€", "â‚¬", "\x80"},
		{"iso_8859_1", "€", "â\u0082¬",
			`22P05 character with byte sequence 0xe2 0x82 0xac in encoding "UTF8" has no equivalent in encoding "LATIN1"`},
		{"SQL_ASCII", "a\xe9 b", `22021 invalid byte sequence for encoding "UTF8": 0xe9 0x20 0x62`, "a\xe9 b"},
		{"latin9", "\x00", `22021 invalid byte sequence for encoding "LATIN9": 0x00`, "\x00"},
	} {
		cs, ok := Lookup(c.name)
		if !ok {
			t.Fatalf("no %s", c.name)
		}
		if got := outcome(cs.Decode([]byte(c.in))); got != c.decoded {
			t.Errorf("%s decodes %q to %q, want %q", c.name, c.in, got, c.decoded)
		}
		b, err := cs.AppendEncoded(nil, []byte(c.in))
		if got := outcome(string(b), err); got != c.encoded {
			t.Errorf("%s encodes %q to %q, want %q", c.name, c.in, got, c.encoded)
		}
	}
	if _, ok := Lookup("SJIS"); ok {
		t.Error("found a multi-byte encoding")
	}
}

func TestAgainstPostgres(t *testing.T) {
	conn := testenv.Connect(t, testenv.Postgres(t).URL())
	ask := func(sql string, args ...any) string {
		var s string
		err := conn.QueryRow(t.Context(), sql, args...).Scan(&s)
		return outcome(s, err)
	}
	seen := map[*Charset]bool{}
	for name, c := range byName {
		if want := ask("SELECT pg_encoding_to_char(pg_char_to_encoding($1))::text", name); c.Name() != want {
			t.Errorf("%s is %s, want %s", name, c.Name(), want)
		}
		if seen[c] {
			continue
		}
		seen[c] = true
		for x := 0x7f; x <= 0x100; x++ {
			in := []byte{byte(x), 'a', 'b'}
			text, err := c.Decode(in)
			if got, want := outcome(text, err), ask("SELECT convert_from($1, $2)", in, name); got != want {
				t.Errorf("%s decodes %q to %q, want %q", name, in, got, want)
			}
			if back, _ := c.AppendEncoded(nil, []byte(text)); err == nil && string(back) != string(in) {
				t.Errorf("%s encodes %q to %q, want %q", name, text, back, in)
			}
		}
	}
}
