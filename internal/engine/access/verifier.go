// Package access has the rules for who gets in: how passwords are kept, and
// which addresses only this machine can reach.
package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strconv"

	"github.com/xdg-go/scram"
)

// PostgreSQL's own figures, which every client can handle.
const (
	iterations = 4096
	saltSize   = 16
)

// Verifier checks a password by SCRAM-SHA-256, and does not reveal it.
type Verifier struct{ scram.StoredCredentials }

// NewVerifier returns a verifier of password, with a new salt.
func NewVerifier(password string) (Verifier, error) {
	client, err := scram.SHA256.NewClientUnprepped("", prepare(password), "")
	if err != nil {
		return Verifier{}, err
	}
	salt := make([]byte, saltSize)
	rand.Read(salt)
	credentials, err := client.GetStoredCredentialsWithError(scram.KeyFactors{Salt: string(salt), Iters: iterations})
	return Verifier{credentials}, err
}

var decoyKey = []byte(rand.Text())

// Decoy returns a verifier that no password matches. Its salt is the same for
// each attempt with a name, so a client cannot tell it from a real role's.
func Decoy(name string) Verifier {
	mac := hmac.New(sha256.New, decoyKey)
	mac.Write([]byte(name))
	return Verifier{scram.StoredCredentials{KeyFactors: scram.KeyFactors{Salt: string(mac.Sum(nil)[:saltSize]), Iters: iterations}}}
}

// String returns the verifier as PostgreSQL writes it.
func (v Verifier) String() string {
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("SCRAM-SHA-256$%d:%s$%s:%s", v.Iters, encode([]byte(v.Salt)), encode(v.StoredKey), encode(v.ServerKey))
}

var verifierForm = regexp.MustCompile(`^SCRAM-SHA-256\$([1-9]\d{0,8}):([^$]+)\$([^:]+):(.+)$`)

// ParseVerifier reads what String writes, and reports whether text is that.
func ParseVerifier(text string) (v Verifier, ok bool) {
	parts := verifierForm.FindStringSubmatch(text)
	if parts == nil {
		return v, false
	}
	ok = true
	decode := func(s string) []byte {
		b, err := base64.StdEncoding.DecodeString(s)
		ok = ok && err == nil
		return b
	}
	v.Iters, _ = strconv.Atoi(parts[1])
	v.Salt = string(decode(parts[2]))
	v.StoredKey = decode(parts[3])
	v.ServerKey = decode(parts[4])
	return v, ok && len(v.StoredKey) == sha256.Size && len(v.ServerKey) == sha256.Size
}
