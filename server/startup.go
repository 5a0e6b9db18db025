package server

import (
	"cmp"
	"crypto/rand"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgproto3/v2"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The first number of a client's first message.
const (
	protocol3     = 3 << 16
	cancelRequest = 80877102
	sslRequest    = 80877103
	gssRequest    = 80877104
)

// startup leads to a session, or else to an error.
func (c *conn) startup() error {
	err := c.greet()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return sqlerr.New(sqlerr.QueryCanceled, "canceling authentication due to timeout")
	}
	return err
}

func (c *conn) greet() error {
	for asked := map[int]bool{}; ; {
		body, err := c.in.body()
		if err != nil {
			return err
		}
		f := &fields{rest: body}
		switch code := f.int32(); {
		case code == cancelRequest:
			c.server.cancel(int32(f.int32()), uint32(f.int32()))
			return errGoodbye
		case code == sslRequest && !asked[code] && c.server.config.TLS != nil:
			asked[sslRequest], asked[gssRequest] = true, true
			if err := c.startTLS(); err != nil {
				return err
			}
		case (code == sslRequest || code == gssRequest) && !asked[code]:
			asked[code], c.out = true, append(c.out, 'N')
			if err := c.flush(); err != nil {
				return err
			}
		case code>>16 == protocol3>>16:
			return c.login(code, f)
		default:
			return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported frontend protocol %d.%d: server supports 3.0", uint32(code)>>16, code&0xffff)
		}
	}
}

func (c *conn) login(version int, f *fields) error {
	login, extensions, err := readLogin(f)
	if err != nil {
		return err
	}
	if version != protocol3 || len(extensions) > 0 {
		c.negotiate(extensions)
	}
	if err := c.authenticate(login.User); err != nil {
		return err
	}
	if err := c.server.seat(c, login.User); err != nil {
		return err
	}
	login.Address, login.Hangup = c.socket.RemoteAddr(), c.terminate
	session, err := c.server.db.Connect(login, c)
	if err != nil {
		return err
	}
	var secret [4]byte
	rand.Read(secret[:])
	c.mu.Lock()
	c.session, c.secret = session, be.Uint32(secret[:])
	c.mu.Unlock()

	c.in.limit, c.in.need = maxMessage, session.Borrow
	_ = c.socket.SetDeadline(time.Time{}) // if this undoes a terminate, that is seen below
	c.send(&pgproto3.AuthenticationOk{})
	c.send(&pgproto3.BackendKeyData{ProcessID: uint32(session.Backend.PID), SecretKey: c.secret})
	c.ready()
	if err := c.terminated(); err != nil {
		return err
	}
	return c.flush()
}

// readLogin also returns the protocol extensions that the client asks for.
func readLogin(f *fields) (login engine.Login, extensions []string, err error) {
	login.Settings = map[string]string{}
	var options string
	for name := string(f.cstring()); name != "" && !f.bad; name = string(f.cstring()) {
		switch text := strings.ToValidUTF8(string(f.cstring()), "?"); {
		case name == "user":
			login.User = text
		case name == "database":
			login.Database = text
		case name == "options":
			options = text
		case name == "replication":
			return login, nil, sqlerr.Unsupported("a replication connection")
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		default:
			login.Settings[strings.ToLower(name)] = text
		}
	}
	login.Database = cmp.Or(login.Database, login.User)
	if f.end() == nil && login.User == "" {
		return login, nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "no user name specified in startup packet")
	}
	return login, extensions, cmp.Or(f.end(), readOptions(options, login.Settings))
}

// readOptions adds the settings of "-c name=value" and "--name=value", but none
// that is there already. A backslash keeps a space in its word.
func readOptions(options string, settings map[string]string) error {
	given := map[string]string{}
	for _, word := range strings.Fields(strings.NewReplacer(`\\`, `\`, `\ `, "\x00").Replace(options)) {
		if word == "-c" {
			continue
		}
		name, text, ok := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(word, "--"), "-c"), "=")
		if !ok {
			return sqlerr.New(sqlerr.SyntaxError, "invalid command-line argument for server process: %s", word)
		}
		given[strings.ToLower(strings.ReplaceAll(name, "-", "_"))] = strings.ReplaceAll(text, "\x00", " ")
	}
	for name, text := range given {
		settings[name] = cmp.Or(settings[name], text)
	}
	return nil
}

// negotiate sends NegotiateProtocolVersion, which pgproto3 lacks: 3.0, and no extension.
func (c *conn) negotiate(extensions []string) {
	c.begin('v')
	c.out = be.AppendUint32(be.AppendUint32(c.out, protocol3), uint32(len(extensions)))
	for _, name := range extensions {
		c.out = append(append(c.out, name...), 0)
	}
	c.finish()
}
