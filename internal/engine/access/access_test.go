package access

import (
	"strings"
	"testing"
)

func TestLocal(t *testing.T) {
	for address, want := range map[string]bool{
		"127.0.0.1:1": true, "127.9.9.9:1": true, "[::1]:1": true, "[::ffff:127.0.0.1]:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "[fe80::1%eth0]:1": false, "localhost:1": false,
	} {
		if Local("tcp", address) != want {
			t.Errorf("Local(%s) is %v", address, !want)
		}
	}
	if !Local("unix", "/run/socket") {
		t.Error("a Unix socket is local")
	}
}

func TestVerifierText(t *testing.T) {
	v, err := NewVerifier("pencil")
	if err != nil {
		t.Fatal(err)
	}
	text := v.String()
	if parsed, ok := ParseVerifier(text); !ok || parsed.String() != text {
		t.Errorf("%s came back as %s", text, parsed)
	}
	if again, _ := NewVerifier("pencil"); again.Salt == v.Salt {
		t.Error("two verifiers have one salt")
	}
	for _, bad := range []string{"", "pencil", text[:len(text)-4], text + "!", strings.Replace(text, "4096", "0", 1), Decoy("a").String()} {
		if _, ok := ParseVerifier(bad); ok {
			t.Errorf("%q was taken for a verifier", bad)
		}
	}
}

func TestRedact(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT * FROM users WHERE role = 'a'":   "SELECT * FROM users WHERE role = 'a'",
		"create\nuser \"a\" pasword 'x'":         "create\nuser \"a\" <hidden>",
		"ALTER /**/ ROLE a PassWord E'x'; END":   "ALTER /**/ ROLE a PassWord <hidden>",
		"ALTER SUBSCRIPTION s CONNECTION $$x$$":  "ALTER SUBSCRIPTION <hidden>",
		"INSERT INTO t VALUES ('ftp://a:x@b/c')": "INSERT INTO t VALUES ('ftp:// <hidden>",
	} {
		if got := Redact(sql); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
