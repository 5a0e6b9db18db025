package follow

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"os"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// setTLS gives the keywords that start with "ssl" the meaning that they have in libpq.
func (c conninfo) setTLS(config *pgconn.Config) error {
	mode, err := c.sslMode()
	if err != nil || mode == "disable" {
		return err
	}
	if mode == "prefer" {
		config.Fallbacks = []*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port}}
	}
	roots, err := c.authorities()
	if err != nil {
		return err
	}
	certificates, err := c.clientCertificates()
	if err != nil {
		return err
	}
	config.TLSConfig = &tls.Config{
		ServerName:         cmp.Or(c["host"], c["hostaddr"]),
		RootCAs:            roots,
		Certificates:       certificates,
		InsecureSkipVerify: mode != "verify-full",
	}
	if roots != nil && mode != "verify-full" {
		config.TLSConfig.VerifyConnection = func(state tls.ConnectionState) error {
			return verifyChain(state.PeerCertificates, roots)
		}
	}
	return nil
}

// sslMode returns the mode that is given or implied.
func (c conninfo) sslMode() (string, error) {
	mode, rootFile := c["sslmode"], c["sslrootcert"]
	// The system's authorities sign for anyone, so they prove nothing without the host's name.
	if rootFile == "system" {
		if mode != "" && mode != "verify-full" {
			return "", badConninfo("sslrootcert=system goes only with sslmode=verify-full")
		}
		return "verify-full", nil
	}
	switch mode {
	case "":
		return "prefer", nil
	case "disable", "prefer", "require", "verify-full":
		return mode, nil
	case "verify-ca":
		if rootFile == "" {
			return "", badConninfo("sslmode=verify-ca needs a file in sslrootcert")
		}
		return mode, nil
	}
	return "", sqlerr.Unsupported("this sslmode").WithHint("Use disable, prefer, require, verify-ca or verify-full.")
}

// authorities returns the certificates in the file that sslrootcert names, or nil if it names none.
func (c conninfo) authorities() (*x509.CertPool, error) {
	if c["sslrootcert"] == "" || c["sslrootcert"] == "system" {
		return nil, nil
	}
	text, err := c.readFile("sslrootcert")
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, badConninfo("the file in sslrootcert has no certificate in PEM form")
	}
	return pool, nil
}

// clientCertificates returns the certificate that sslcert and sslkey name, if they do.
func (c conninfo) clientCertificates() ([]tls.Certificate, error) {
	if c["sslcert"] == "" && c["sslkey"] == "" {
		return nil, nil
	}
	certificate, err := c.readFile("sslcert")
	if err != nil {
		return nil, err
	}
	key, err := c.readFile("sslkey")
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return nil, badConninfo("sslcert and sslkey are not a certificate and its unencrypted key, in PEM form")
	}
	return []tls.Certificate{pair}, nil
}

// maxCertificateFile is several times the size of a system's whole bundle.
const maxCertificateFile = 4 << 20

// readFile reads the file that a keyword names. Its errors show neither the path nor the contents.
func (c conninfo) readFile(keyword string) ([]byte, error) {
	unreadable := func(cause error) error {
		if pathErr, ok := errors.AsType[*fs.PathError](cause); ok {
			cause = pathErr.Err
		}
		return sqlerr.New(sqlerr.ConnectionFailure, "could not read the file in %s: %v", keyword, cause).
			WithHint("Name a file on the dilidb server's machine that the server can read.")
	}
	info, err := os.Stat(c[keyword])
	if err != nil {
		return nil, unreadable(err)
	}
	if !info.Mode().IsRegular() || info.Size() > maxCertificateFile {
		return nil, unreadable(errors.New("it is not a small regular file"))
	}
	text, err := os.ReadFile(c[keyword])
	if err != nil {
		return nil, unreadable(err)
	}
	return text, nil
}

// verifyChain checks that one of the roots has signed a server's certificate, for whatever name.
func verifyChain(chain []*x509.Certificate, roots *x509.CertPool) error {
	intermediates := x509.NewCertPool()
	for _, certificate := range chain[1:] {
		intermediates.AddCert(certificate)
	}
	_, err := chain[0].Verify(x509.VerifyOptions{Roots: roots, Intermediates: intermediates})
	return err
}
