package follow

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func TestConnectionStrings(t *testing.T) {
	t.Setenv("PGPASSWORD", "environment")
	for text, want := range map[string]string{
		"host=h user=u": "h 5432 u u ",
		" host = h\tport=1 user='a b' dbname=x\\ y password='it\\'s \\\\'": `h 1 a b x y it's \`,
		"host=h user=u password=a'b=c":                                     "h 5432 u u a'b=c",
		"host=h user=u password=":                                          "h 5432 u u ",
		"postgres://u:p%40%2F@[::1]:7/d%20b?sslmode=disable":               "::1 7 u d b p@/",
		"postgresql://h?user=u&password=a+b":                               "h 5432 u u a+b",
	} {
		c, err := parseConfig(text)
		if err != nil {
			t.Fatal(text, err)
		}
		if got := fmt.Sprint(c.Host, " ", c.Port, " ", c.User, " ", c.Database, " ", c.Password); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
		shown, err := parseConfig(withoutPassword(text))
		if err != nil || shown.Password != "" || shown.User != c.User || shown.Database != c.Database {
			t.Errorf("%s is shown as %s: %v", text, withoutPassword(text), err)
		}
	}
}

func TestBadConnectionStrings(t *testing.T) {
	for code, texts := range map[sqlerr.Code][]string{
		sqlerr.SyntaxError: {
			"", "secret", "user=u password=secret", "host=h password=secret", "host=h user=u password='secret", "host=h user=u port=65536",
			"host=h user=u password=a secret=b", "postgres://u:1/secret@h/d", "postgres://u:a@b/secret@h/d", "postgres://u:1#secret@h",
			"postgres://u:1?secret@h", "postgres://u:secret%zz@h", "postgres://u%00options%00secret@h",
			"host=h user=u sslmode=verify-ca", "host=h user=u sslmode=require sslrootcert=system", "host=h user=u channel_binding=secret",
		},
		sqlerr.ConnectionFailure: {"host=h user=u sslrootcert=testdata/secret", "host=h user=u sslrootcert=.", "host=h user=u sslcert=secret"},
		sqlerr.FeatureNotSupported: {
			"host=/secret user=u", "host=a,b user=u", "service=secret", "postgres://u@h?sslcrl=secret", "host=h user=u sslmode=secret",
		},
	} {
		for _, text := range texts {
			if _, err := parseConfig(text); !sqlerr.Is(err, code) || strings.Contains(sentence(explain(err)), "secret") {
				t.Errorf("%s: got %#v, want %s", text, err, code)
			}
		}
	}
}

func TestOnlyPreferFallsBackAndOnlyVerifyFullVerifies(t *testing.T) {
	for mode, want := range map[string][3]bool{
		"disable": {}, "prefer": {true, true, false}, "require": {true, false, false}, "verify-full": {true, false, true},
	} {
		c, err := parseConfig("host=h user=u sslmode=" + mode)
		if err != nil {
			t.Fatal(err)
		}
		encrypts := c.TLSConfig != nil
		if got := [3]bool{encrypts, len(c.Fallbacks) > 0, encrypts && !c.TLSConfig.InsecureSkipVerify && c.TLSConfig.ServerName == "h"}; got != want {
			t.Errorf("%s: got %v, want %v", mode, got, want)
		}
	}
}
