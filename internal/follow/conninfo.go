package follow

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// conninfo is the keywords and values of a connection string. It is parsed here,
// since pgconn would add to it from the server's files and environment. No error
// quotes from it: in a malformed string, any part may be the password.
type conninfo map[string]string

var (
	allowedKeywords = strings.Fields(`host hostaddr port dbname user password connect_timeout application_name options
		sslmode sslrootcert sslcert sslkey channel_binding`)
	// refusedKeywords are libpq's others, which an error may name.
	refusedKeywords = strings.Fields(`passfile client_encoding fallback_application_name keepalives keepalives_idle
		keepalives_interval keepalives_count tcp_user_timeout replication gssencmode sslcompression sslpassword sslcrl
		sslcrldir sslsni sslnegotiation sslcertmode requirepeer require_auth ssl_min_protocol_version ssl_max_protocol_version
		krbsrvname gsslib service servicefile target_session_attrs load_balance_hosts`)

	keywordAndValue = regexp.MustCompile(`(?s)^(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|[^\s'\\])(?:\\.|[^\s\\])*|$))\s*`)
	escaped         = regexp.MustCompile(`(?s)\\(.)`)
)

func badConninfo(problem string) *sqlerr.Error {
	return sqlerr.New(sqlerr.SyntaxError, "invalid connection string: %s", problem)
}

// parseConninfo reads either form of connection string, and refuses keywords that are not honoured.
func parseConninfo(text string) (conninfo, error) {
	parse := parseKeywords
	if strings.HasPrefix(text, "postgres://") || strings.HasPrefix(text, "postgresql://") {
		parse = parseURL
	}
	c, ok := parse(text)
	if !ok {
		return nil, badConninfo("it is malformed").WithHint("Write keyword=value pairs, or a postgres:// URL with its special characters percent-encoded.")
	}
	for _, keyword := range slices.Sorted(maps.Keys(c)) {
		if slices.Contains(allowedKeywords, keyword) {
			continue
		}
		err := badConninfo("it has an unknown keyword")
		if slices.Contains(refusedKeywords, keyword) {
			err = sqlerr.Unsupported(`the connection keyword "` + keyword + `"`)
		}
		return nil, err.WithHint("A subscription takes %s.", strings.Join(allowedKeywords, ", "))
	}
	return c, nil
}

// parseKeywords reads the form "host=h user=u", and reports whether that is well formed.
func parseKeywords(text string) (conninfo, bool) {
	c := conninfo{}
	for text = strings.TrimLeft(text, " \t\r\n"); text != ""; {
		m := keywordAndValue.FindStringSubmatch(text)
		if m == nil {
			return nil, false
		}
		keyword, quoted, bare := m[1], m[2], m[3]
		c[keyword] = escaped.ReplaceAllString(quoted+bare, "$1")
		text = text[len(m[0]):]
	}
	return c, true
}

// parseURL reads the form "postgres://u@h", and reports whether that is well formed.
func parseURL(text string) (conninfo, bool) {
	u, err := url.Parse(text)
	// An @ after the host means that a / or # has cut the password in two.
	if err != nil || u.Fragment != "" || strings.Contains(u.EscapedPath(), "@") {
		return nil, false
	}
	password, _ := u.User.Password()
	c := conninfo{"host": u.Hostname(), "port": u.Port(), "dbname": strings.TrimPrefix(u.Path, "/"), "user": u.User.Username(), "password": password}
	query, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B")) // to libpq a plus is no space
	for keyword, values := range query {
		c[keyword] = values[len(values)-1]
	}
	return c, err == nil && !strings.Contains(text, "%00")
}

// withoutPassword returns a connection string as views may show it.
func withoutPassword(text string) string {
	c, _ := parseConninfo(text) // one that does not parse shows nothing
	var pairs []string
	for _, keyword := range allowedKeywords {
		v := c[keyword]
		if strings.ContainsAny(v, " \t\r\n'\\") {
			v = "'" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(v) + "'"
		}
		if v != "" && keyword != "password" {
			pairs = append(pairs, keyword+"="+v)
		}
	}
	return strings.Join(pairs, " ")
}
