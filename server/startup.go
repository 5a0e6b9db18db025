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
	"github.com/dilidb/dilidb/internal/value"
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

// greet answers a client's requests for encryption, each of which it may make
// once, up to its login or its request to cancel.
func (c *conn) greet() error {
	asked := map[int]bool{}
	for {
		body, err := c.in.startupMessage()
		if err != nil {
			return err
		}
		f := &fields{rest: body}
		code := f.int32()
		switch {
		case code>>16 == protocol3>>16:
			return c.login(code, f)
		case code == cancelRequest:
			pid, secret := f.int32(), f.int32()
			c.server.cancel(int32(pid), uint32(secret))
			return errGoodbye
		case asked[code] || code != sslRequest && code != gssRequest:
			return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported frontend protocol %d.%d: server supports 3.0", uint32(code)>>16, code&0xffff)
		case code == sslRequest && c.server.config.TLS != nil:
			asked[gssRequest] = true
			err = c.startTLS()
		default:
			c.out = append(c.out, 'N')
			err = c.flush()
		}
		if err != nil {
			return err
		}
		asked[code] = true
	}
}

// login authenticates the client of a StartupMessage, and opens its session.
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
	login.Address = c.socket.RemoteAddr()
	login.Hangup = c.terminate
	session, err := c.server.db.Connect(login, c)
	if err != nil {
		return err
	}
	var secret [4]byte
	rand.Read(secret[:])
	c.mu.Lock()
	c.session = session
	c.secret = be.Uint32(secret[:])
	c.mu.Unlock()

	c.in.borrow = session.Borrow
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
			if on, err := value.Parse(value.Bool, text, nil); err != nil || on.True() {
				return login, nil, sqlerr.Unsupported("a replication connection")
			}
		case strings.HasPrefix(name, "_pq_."):
			extensions = append(extensions, name)
		default:
			login.Settings[strings.ToLower(name)] = text
		}
	}
	if err := f.end(); err != nil {
		return login, nil, err
	}
	if login.User == "" {
		return login, nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "no user name specified in startup packet")
	}
	login.Database = cmp.Or(login.Database, login.User)
	return login, extensions, readOptions(options, login.Settings)
}

// readOptions adds the settings of "-c name=value" and "--name=value", but none
// that is there already. A backslash keeps a space in its word.
func readOptions(options string, settings map[string]string) error {
	const keptSpace = "\x00" // which a message's string cannot have
	unescaped := strings.NewReplacer(`\\`, `\`, `\ `, keptSpace).Replace(options)
	given := map[string]string{}
	for _, word := range strings.Fields(unescaped) {
		if word == "-c" {
			continue
		}
		assignment := strings.TrimPrefix(strings.TrimPrefix(word, "--"), "-c")
		name, text, ok := strings.Cut(assignment, "=")
		if !ok {
			return sqlerr.New(sqlerr.SyntaxError, "invalid command-line argument for server process: %s", word)
		}
		name = strings.ToLower(strings.ReplaceAll(name, "-", "_"))
		given[name] = strings.ReplaceAll(text, keptSpace, " ")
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
