package schema

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Name is the name of an object in a schema, as written: Database and Schema may be empty.
type Name struct{ Database, Schema, Name string }

// NameOf reads a name of one to three words.
func NameOf(words []string) (Name, error) {
	if len(words) == 0 || len(words) > 3 {
		return Name{}, sqlerr.New(sqlerr.SyntaxError, "improper relation name (too many dotted names)")
	}
	var parts [3]string
	copy(parts[3-len(words):], words)
	return Name{Database: parts[0], Schema: parts[1], Name: parts[2]}, nil
}

// String returns the name as messages have it: without the database, and unquoted.
func (n Name) String() string {
	if n.Schema == "" {
		return n.Name
	}
	return n.Schema + "." + n.Name
}

// Undefined returns the error for a relation that is not there.
func (n Name) Undefined() error {
	return sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, n)
}

// The names that a new server starts with.
const (
	FirstDatabase     = "postgres"
	Superuser         = "postgres"
	Public            = "public"
	PgCatalog         = "pg_catalog"
	InformationSchema = "information_schema"
	// PgTemp stands for the session's own temporary schema, whose real name has a number after it.
	PgTemp = "pg_temp"
)

// The OIDs that PostgreSQL gives them.
const (
	FirstDatabaseOID = 5
	SuperuserOID     = 10
	// DatabaseOwnerOID is the role pg_database_owner. As an owner, it stands for that of the database.
	DatabaseOwnerOID = 6171
)

// IsTemporary reports whether a schema is some session's temporary one.
func IsTemporary(schemaName string) bool { return strings.HasPrefix(schemaName, PgTemp+"_") }
