package follow

import (
	"cmp"
	"maps"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// sourceSettings override the source's own, and those of the keyword "options". With
// them values arrive whole and in the form that is read here, no policy hides rows,
// and no timer ends a copy.
var sourceSettings = map[string]string{
	"client_encoding":             "UTF8",
	"DateStyle":                   "ISO, MDY",
	"IntervalStyle":               "postgres",
	"TimeZone":                    "UTC",
	"extra_float_digits":          "3",
	"bytea_output":                "hex",
	"lc_monetary":                 "C",
	"search_path":                 "pg_catalog",
	"standard_conforming_strings": "on",
	"quote_all_identifiers":       "off",

	"row_security":                  "off",
	"jit":                           "off",
	"default_transaction_isolation": "read committed",
	"synchronous_commit":            "local",

	"statement_timeout":                   "0",
	"lock_timeout":                        "0",
	"idle_in_transaction_session_timeout": "0",
	"idle_session_timeout":                "0",
	// A busy WAL sender answers only once in half of this time.
	"wal_sender_timeout": strconv.FormatInt(silenceLimit.Milliseconds(), 10),
}

// blankConfig owes nothing to the environment. Only ParseConfig can make a Config,
// so the variables are hidden from it while the program starts, when nothing else runs.
var blankConfig = func() *pgconn.Config {
	for _, entry := range os.Environ() {
		name, setting, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(name, "PG") {
			os.Unsetenv(name)
			defer os.Setenv(name, setting)
		}
	}
	config, err := pgconn.ParseConfig("host=- user=- password=- sslmode=disable sslrootcert=''")
	if err != nil {
		panic(err) // the string is good, and no file is read for it
	}
	return config
}()

// parseConfig turns a connection string into the configuration that it asks for,
// reading the files that it names.
func parseConfig(text string) (*pgconn.Config, error) {
	c, err := parseConninfo(text)
	if err != nil {
		return nil, err
	}
	address := cmp.Or(c["hostaddr"], c["host"])
	port, portErr := strconv.ParseUint(cmp.Or(c["port"], "5432"), 10, 16)
	seconds, secondsErr := strconv.ParseUint(cmp.Or(c["connect_timeout"], "30"), 10, 31)
	binding := cmp.Or(c["channel_binding"], "prefer")
	switch {
	case address == "" || c["user"] == "":
		return nil, badConninfo("it must have a host and a user")
	case strings.ContainsAny(c["hostaddr"]+c["host"], `,/@\`):
		return nil, sqlerr.Unsupported("a Unix socket or a list of hosts as the source")
	case portErr != nil || port == 0 || secondsErr != nil:
		return nil, badConninfo("its port or connect_timeout is not a valid number")
	case binding != "disable" && binding != "prefer" && binding != "require":
		return nil, badConninfo("its channel_binding is not disable, prefer or require")
	}

	config := blankConfig.Copy()
	config.Host = address
	config.Port = uint16(port)
	config.User = c["user"]
	config.Password = c["password"]
	config.Database = cmp.Or(c["dbname"], c["user"])
	config.ConnectTimeout = time.Duration(seconds) * time.Second
	config.ChannelBinding = binding
	maps.Copy(config.RuntimeParams, sourceSettings)
	config.RuntimeParams["application_name"] = c["application_name"]
	if options := c["options"]; options != "" {
		config.RuntimeParams["options"] = options
	}
	return config, c.setTLS(config)
}
