package follow

import (
	"cmp"
	"crypto/tls"
	"maps"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// conninfo is the keywords and values of a connection string. It is parsed here,
// since pgconn would add to it from the server's files and environment. No error
// quotes from it: in a malformed string, any part may be the password.
type conninfo map[string]string

var (
	allowedKeywords = []string{"host", "port", "dbname", "user", "password", "sslmode", "connect_timeout", "application_name"}
	// refusedKeywords are libpq's others, which an error may name.
	refusedKeywords = strings.Fields(`hostaddr passfile channel_binding client_encoding options fallback_application_name
		keepalives keepalives_idle keepalives_interval keepalives_count tcp_user_timeout replication gssencmode sslcompression
		sslcert sslkey sslpassword sslrootcert sslcrl sslcrldir sslsni requirepeer ssl_min_protocol_version
		ssl_max_protocol_version krbsrvname gsslib service servicefile target_session_attrs`)

	keywordAndValue = regexp.MustCompile(`(?s)^(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|[^\s'\\])(?:\\.|[^\s\\])*|$))\s*`)
	escaped         = regexp.MustCompile(`(?s)\\(.)`)
)

func badConninfo(problem string) *sqlerr.Error {
	return sqlerr.New(sqlerr.SyntaxError, "invalid connection string: %s", problem)
}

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
		err := badConninfo("it has an unknown keyword")
		if slices.Contains(refusedKeywords, keyword) {
			err = sqlerr.Unsupported(`the connection keyword "` + keyword + `"`)
		}
		if !slices.Contains(allowedKeywords, keyword) {
			return nil, err.WithHint("A subscription takes %s.", strings.Join(allowedKeywords, ", "))
		}
	}
	return c, nil
}

func parseKeywords(text string) (conninfo, bool) {
	c := conninfo{}
	for text = strings.TrimLeft(text, " \t\r\n"); text != ""; {
		m := keywordAndValue.FindStringSubmatch(text)
		if m == nil {
			return nil, false
		}
		c[m[1]], text = escaped.ReplaceAllString(m[2]+m[3], "$1"), text[len(m[0]):]
	}
	return c, true
}

func parseURL(text string) (conninfo, bool) {
	u, err := url.Parse(text)
	// An @ after the host means that a / or # has cut the password in two.
	if err != nil || u.Fragment != "" || strings.Contains(u.EscapedPath(), "@") {
		return nil, false
	}
	password, _ := u.User.Password()
	c := conninfo{"host": u.Hostname(), "port": u.Port(), "dbname": strings.TrimPrefix(u.Path, "/"), "user": u.User.Username(), "password": password}
	query, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B")) // to libpq it is no space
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

// sourceSettings override the source's own, so that values arrive whole and in
// the form that is read here, no policy hides rows, and no timer ends a copy.
var sourceSettings = map[string]string{
	"client_encoding": "UTF8", "DateStyle": "ISO, MDY", "IntervalStyle": "postgres", "TimeZone": "UTC",
	"extra_float_digits": "3", "bytea_output": "hex", "lc_monetary": "C", "search_path": "pg_catalog",
	"standard_conforming_strings": "on", "quote_all_identifiers": "off", "row_security": "off", "jit": "off",
	"statement_timeout": "0", "lock_timeout": "0", "idle_in_transaction_session_timeout": "0", "idle_session_timeout": "0",
	"default_transaction_isolation": "read committed",
}

// blankConfig owes nothing to the environment. Only ParseConfig can make a Config,
// so the variables are hidden from it while the program starts, when nothing else runs.
var blankConfig = func() *pgconn.Config {
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "PG") {
			os.Unsetenv(name)
			defer os.Setenv(name, value)
		}
	}
	config, err := pgconn.ParseConfig("host=- user=- password=- sslmode=disable sslrootcert=''")
	if err != nil {
		panic(err) // the string is good, and no file is read for it
	}
	return config
}()

func parseConfig(text string) (*pgconn.Config, error) {
	c, err := parseConninfo(text)
	if err != nil {
		return nil, err
	}
	port, portErr := strconv.ParseUint(cmp.Or(c["port"], "5432"), 10, 16)
	seconds, secondsErr := strconv.ParseUint(cmp.Or(c["connect_timeout"], "30"), 10, 31)
	switch {
	case c["host"] == "" || c["user"] == "":
		return nil, badConninfo("it must have a host and a user")
	case strings.ContainsAny(c["host"], `,/@\`):
		return nil, sqlerr.Unsupported("a Unix socket or a list of hosts as the source")
	case portErr != nil || port == 0 || secondsErr != nil:
		return nil, badConninfo("its port or connect_timeout is not a valid number")
	}
	config := blankConfig.Copy()
	config.Host, config.Port, config.User, config.Password = c["host"], uint16(port), c["user"], c["password"]
	config.Database, config.ConnectTimeout = cmp.Or(c["dbname"], c["user"]), time.Duration(seconds)*time.Second
	maps.Copy(config.RuntimeParams, sourceSettings)
	config.RuntimeParams["application_name"] = c["application_name"]
	return config, setTLS(config, cmp.Or(c["sslmode"], "prefer"))
}

func setTLS(config *pgconn.Config, mode string) error {
	switch mode {
	case "disable":
	case "prefer":
		config.Fallbacks = []*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port}}
		fallthrough
	case "require", "verify-full":
		config.TLSConfig = &tls.Config{ServerName: config.Host, InsecureSkipVerify: mode != "verify-full"}
	default:
		return sqlerr.Unsupported("this sslmode").WithHint("Use disable, prefer, require or verify-full.")
	}
	return nil
}
