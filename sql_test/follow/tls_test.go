package follow

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// selfSigned returns a certificate for a name, and its key, in PEM form.
func selfSigned(t *testing.T, name string) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
}

func TestConnectionStringsOfManagedServices(t *testing.T) {
	slow(t)
	t.Parallel()
	p, pg := newOwnSource(t, twoTables+"; CREATE ROLE app SUPERUSER LOGIN PASSWORD 'pw'; CREATE ROLE holder SUPERUSER LOGIN")
	p.startLocal()
	dir := t.TempDir()
	serverCert, serverKey := selfSigned(t, "db.test")
	clientCert, clientKey := selfSigned(t, "holder")
	right := writeFile(t, filepath.Join(dir, "right.pem"), serverCert, 0o600)
	client := writeFile(t, filepath.Join(dir, "client.pem"), clientCert, 0o600)
	key := writeFile(t, filepath.Join(dir, "client.key"), clientKey, 0o600)

	info, err := os.Stat(pg.DataDir())
	must(t, err)
	account := info.Sys().(*syscall.Stat_t)
	for name, text := range map[string]string{"server.crt": serverCert, "server.key": serverKey, "clients.crt": clientCert} {
		path := writeFile(t, filepath.Join(pg.DataDir(), name), text, 0o600)
		must(t, os.Chown(path, int(account.Uid), int(account.Gid)))
	}
	writeFile(t, p.source.run("SHOW hba_file"), "hostssl all app 127.0.0.1/32 scram-sha-256\nhostssl all holder 127.0.0.1/32 cert\nhost all postgres 127.0.0.1/32 trust\n", 0o600)
	p.source.run("ALTER SYSTEM SET ssl = on")
	p.source.run("ALTER SYSTEM SET ssl_ca_file = 'clients.crt'")
	must(t, pg.Stop())
	must(t, pg.Start())
	p.source = connect(t, pg.URL())

	const app = "user=app password=pw "
	for more, words := range map[string]string{
		app + "sslmode=verify-ca sslrootcert=" + client:              "unknown authority",
		app + "sslmode=require sslrootcert=" + client:                "unknown authority",
		app + "sslmode=verify-full sslrootcert=" + right:             "127.0.0.1",
		app + "hostaddr=127.0.0.1 host=db.test sslrootcert=system":   "unknown authority",
		"sslmode=require channel_binding=require":                    "channel binding",
		"user=holder sslmode=require":                                "certificate",
		app + "options='-c work_mem=nonsense'":                       "work_mem",
		app + "sslrootcert=" + filepath.Join(dir, "missing"):         "no such file",
		"user=holder sslcert=" + client + " sslkey=" + dir + "/none": "sslkey",
	} {
		p.local.fails(p.creation(more), "08006", words)
	}
	p.local.run(p.creation(app + "sslmode=verify-ca channel_binding=require sslrootcert=" + right))
	p.equal("t")
	for _, connection := range []string{
		fmt.Sprintf("postgresql://app:pw@127.0.0.1:%d/postgres?sslmode=require&channel_binding=require&options=-c%%20DateStyle%%3DGerman", p.port),
		p.conninfo() + " " + app + "hostaddr=127.0.0.1 host=db.test sslmode=verify-full sslrootcert=" + right,
		p.conninfo() + " user=holder sslmode=verify-ca sslrootcert=" + right + " sslcert=" + client + " sslkey=" + key,
	} {
		p.local.run("ALTER SUBSCRIPTION s CONNECTION '" + connection + "'")
		p.source.run("UPDATE t SET n = n + 1")
		p.equal("t")
	}

	// Not even the owner of a database can have the server read a file.
	p.local.run("CREATE ROLE owner LOGIN")
	p.local.run("CREATE DATABASE owned OWNER owner")
	owner := connect(t, strings.NewReplacer("postgres@", "owner@", "/postgres?", "/owned?").Replace(p.localURL))
	owner.fails(p.creation("sslrootcert="+right), "42501", "")
}
