package ops

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestPasswords(t *testing.T) {
	s := testserver.Start(t, server.Config{Password: "pä55"})
	admin := connect(t, s.Address, "password=pä55")
	admin.expect(`CREATE USER app PASSWORD 'one'; CREATE USER bare; CREATE ROLE barred PASSWORD 'one'; CREATE USER odd PASSWORD '🔑'`, "ok")
	for options, want := range map[string]string{
		"": "28P01", "password=wrong": "28P01", "password=pä55 dbname=other": "3D000", "dbname=other": "28P01",
		"user=app password=one": "ok", "user=app password=pä55": "28P01", "user=odd password=🔑": "ok",
		"user=bare": "28P01", "user=nobody password=one": "28P01", "user=barred password=one": "28000", "user=barred": "28P01",
	} {
		equal(t, options, login(s.Address, options), want)
	}
	connect(t, s.Address, "user=app password=one").expect("ALTER ROLE app PASSWORD 'two'", "ok")
	equal(t, "the old password", login(s.Address, "user=app password=one"), "28P01")
	admin.expect("BEGIN; ALTER ROLE app PASSWORD 'three'", "ok")
	equal(t, "before the commit", login(s.Address, "user=app password=two"), "ok")
	admin.expect("ALTER ROLE app PASSWORD NULL; COMMIT", "ok")
	equal(t, "no password", login(s.Address, "user=app"), "28P01")
}

func TestARolesPasswordHoldsWhereTheServerHasNone(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	connect(t, s.Address).expect("CREATE USER app PASSWORD 'one'; CREATE USER bare", "ok")
	for options, want := range map[string]string{"user=app": "28P01", "user=app password=one": "ok", "user=bare": "ok", "user=nobody": "28000"} {
		equal(t, options, login(s.Address, options), want)
	}
}

// certificate makes one for 127.0.0.1, and returns the file that has it and its key.
func certificate(t *testing.T) string {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, DNSNames: []string{"localhost"}}
	template.Subject.CommonName = "127.0.0.1"
	public, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	file := filepath.Join(t.TempDir(), "server.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: public}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...)
	must(t, os.WriteFile(file, both, 0o600))
	return file
}

func TestTLS(t *testing.T) {
	file := certificate(t)
	pair, err := tls.LoadX509KeyPair(file, file)
	must(t, err)
	cfg := server.Config{Password: "one", TLS: &tls.Config{Certificates: []tls.Certificate{pair}}}
	equal(t, "TLS on offer", login(testserver.Start(t, cfg).Address, "password=one"), "ok")

	cfg.RequireTLS = true
	s := testserver.Start(t, cfg)
	secure := "sslmode=verify-full sslrootcert=" + file
	equal(t, "in the clear", login(s.Address, "password=one"), "28000")
	equal(t, "a wrong password", login(s.Address, secure, "password=two"), "28P01")
	equal(t, "without channel binding", login(s.Address, secure, "password=one channel_binding=disable"), "ok")
	connect(t, s.Address, secure, "password=one channel_binding=require").expect("SELECT 1", "1")

	early := socket(t, s.Address)
	request, _ := new(pgproto3.SSLRequest).Encode(nil)
	_, err = early.Write(append(request, "in the clear"...))
	must(t, err)
	if answer, _ := io.ReadAll(early); !bytes.Contains(answer, []byte("08P01")) {
		t.Errorf("data ahead of the handshake got %q", answer)
	}

	t.Run("psql", func(t *testing.T) {
		psql := exec.Command(testenv.Program(t, "psql"), "-XAtw", secure+" channel_binding=require", "-c", "SELECT current_user")
		psql.Env = append(s.Env(), "PGPASSWORD=one")
		out, _ := psql.CombinedOutput()
		equal(t, "psql", string(out), "postgres\n")
	})
}

func TestNoPasswordIsShownOrKept(t *testing.T) {
	var log logbook
	dir := t.TempDir()
	s := testserver.Start(t, server.Config{Password: "secret0", DataDir: dir, Logger: log.logger(), SlowQuery: time.Nanosecond})
	admin, watcher := connect(t, s.Address, "password=secret0"), connect(t, s.Address, "password=secret0")
	var seen string
	for _, sql := range []string{
		"CREATE USER a PASSWORD 'secret1'", "SELECT 1; alter role a /* */ Password\n$x$secret2$x$", "ALTER USER a PASSWORD secret3",
		"ALTER ROLE a PASWORD 'secret4'", "ALTER ROLE a PASSWORD 'secret5", "CREATE SUBSCRIPTION s CONNECT 'postgres://a:secret6@/'",
		"ALTER ROLE a PASSWORD 'secret7" + strings.Repeat("x", 2000) + "'",
	} {
		admin.answer(sql)
		seen += watcher.answer(admin.activity("query"))
		admin.ExecParams(t.Context(), sql, nil, nil, nil, nil).Read()
		seen += watcher.answer(admin.activity("query"))
	}
	equal(t, "a wrong password", login(s.Address, "user=a password=secret8"), "28P01")
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	var stored []byte
	for _, file := range files {
		b, err := os.ReadFile(file)
		must(t, err)
		stored = append(stored, b...)
	}
	for _, place := range []struct{ text, has string }{
		{seen, "CREATE USER a <hidden>"}, {log.String(), `"query":"CREATE USER a <hidden>"`}, {string(stored), "SCRAM-SHA-256$4096:"},
	} {
		if !strings.Contains(place.text, place.has) || strings.Contains(place.text, "secret") {
			t.Errorf("want %s and no secret in %.2000q", place.has, place.text)
		}
	}
}
