package server

import (
	"crypto/tls"
	"crypto/x509"
	"strings"

	"github.com/jackc/pgproto3/v2"
	"github.com/xdg-go/scram"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

const (
	scramPlain = "SCRAM-SHA-256"
	scramBound = "SCRAM-SHA-256-PLUS" // tied to the TLS certificate
)

// startTLS answers an SSLRequest.
func (c *conn) startTLS() error {
	if len(c.in.buffered()) > 0 { // it could have been put there by anyone on the way
		return violation("received unencrypted data after SSL request")
	}
	c.out = append(c.out, 'S')
	if err := c.flush(); err != nil {
		return err
	}
	secure := tls.Server(c.socket, c.server.config.TLS)
	c.stream, c.encrypted = secure, true
	err := secure.Handshake()
	if err != nil {
		c.server.log.Warn().Stringer("client", c.socket.RemoteAddr()).Err(err).Msg("TLS handshake failed")
	}
	return err
}

// certificateBinding returns the channel binding of a configuration that always presents the same certificate.
func certificateBinding(cfg *tls.Config) (none scram.ChannelBinding) {
	if cfg == nil || cfg.GetCertificate != nil || cfg.GetConfigForClient != nil {
		return none
	}
	if len(cfg.Certificates) != 1 || len(cfg.Certificates[0].Certificate) == 0 {
		return none
	}
	leaf, err := x509.ParseCertificate(cfg.Certificates[0].Certificate[0])
	if err != nil {
		return none
	}
	binding, _ := scram.NewTLSServerEndpointBinding(&tls.ConnectionState{PeerCertificates: []*x509.Certificate{leaf}}) // Ed25519 has none
	return binding
}

// verifier returns what a user's password is checked with, and whether it must be.
func (s *Server) verifier(user string) (access.Verifier, bool) {
	if user == schema.Superuser && s.password != nil {
		return *s.password, true
	}
	if own, ok := s.db.Verifier(user); ok {
		return own, true
	}
	return access.Decoy(user), s.password != nil
}

// authenticate has the client prove a user's password, if one is needed.
func (c *conn) authenticate(user string) error {
	if c.server.config.RequireTLS && !c.encrypted {
		return sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "this server requires TLS").WithHint("Connect with sslmode=require, or a stricter mode.")
	}
	verifier, needed := c.server.verifier(user)
	if !needed {
		return nil
	}
	checker, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return verifier.StoredCredentials, nil })
	if err != nil {
		return err
	}
	talk := checker.NewConversation()
	offer := &pgproto3.AuthenticationSASL{AuthMechanisms: []string{scramPlain}}
	if c.encrypted && c.server.binding.IsSupported() {
		talk = checker.NewConversationWithChannelBinding(c.server.binding)
		offer.AuthMechanisms = []string{scramBound, scramPlain}
	}

	body, err := c.ask(offer)
	if err != nil {
		return err
	}
	first, ok := firstSCRAMMessage(body)
	challenge, err := talk.Step(first)
	if !ok || err != nil {
		return violation("malformed SCRAM message")
	}

	body, err = c.ask(&pgproto3.AuthenticationSASLContinue{Data: []byte(challenge)})
	if err != nil {
		return err
	}
	proof, err := talk.Step(string(body))
	if err != nil || !talk.Valid() {
		return sqlerr.New(sqlerr.InvalidPassword, `password authentication failed for user "%s"`, user)
	}
	c.send(&pgproto3.AuthenticationSASLFinal{Data: []byte(proof)})
	return nil
}

// firstSCRAMMessage reads a SASLInitialResponse, whose message must agree with its mechanism.
func firstSCRAMMessage(body []byte) (message string, ok bool) {
	f := fields{rest: body}
	mechanism := string(f.cstring())
	message = string(f.bytes(f.int32()))
	want := scramPlain
	if strings.HasPrefix(message, "p") { // the client binds the channel
		want = scramBound
	}
	return message, f.end() == nil && mechanism == want
}

// ask sends a step of the exchange, and returns the client's answer.
func (c *conn) ask(step pgproto3.BackendMessage) ([]byte, error) {
	c.send(step)
	if err := c.flush(); err != nil {
		return nil, err
	}
	kind, body, err := c.in.message()
	if kind == 'X' { // how a client says that it has no password
		return nil, errGoodbye
	}
	if err == nil && kind != 'p' {
		err = violation("expected SASL response, got message type %d", kind)
	}
	return body, err
}
