package roles

import (
	"regexp"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// fixedOptions has, under the parser's names, the options of which every role
// has the same value, and how SQL asks for another.
var fixedOptions = map[string]struct{ only, other string }{
	"superuser":       {"false", "SUPERUSER"},
	"createrole":      {"false", "CREATEROLE"},
	"isreplication":   {"false", "REPLICATION"},
	"bypassrls":       {"false", "BYPASSRLS"},
	"inherit":         {"true", "NOINHERIT"},
	"connectionlimit": {"-1", "CONNECTION LIMIT"},
	"validUntil":      {"infinity", "VALID UNTIL"},
}

func (r *Runner) setOptions(role *schema.Role, options []*pg.Node) error {
	seen := map[string]bool{}
	for _, node := range options {
		option := node.GetDefElem()
		if seen[option.Defname] {
			return sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		}
		seen[option.Defname] = true
		if err := r.setOption(role, option); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) setOption(role *schema.Role, option *pg.DefElem) (err error) {
	text := sqltext.Text(option.Arg)
	switch option.Defname {
	case "canlogin":
		role.Login = text == "true"
		return nil
	case "createdb":
		role.CreateDB = text == "true"
		return nil
	case "password":
		if text == "" && option.Arg != nil {
			r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, "empty string is not a valid password, clearing password"))
		}
		role.Verifier, err = verifierOf(text)
		return err
	case "addroleto":
		for _, group := range option.Arg.GetList().GetItems() {
			if err := r.setMember(role, r.nameOf(group.GetRoleSpec()), true); err != nil {
				return err
			}
		}
		return nil
	}
	fixed, ok := fixedOptions[option.Defname]
	if !ok {
		return sqlerr.Unsupported("a role with members, an ADMIN or a SYSID")
	}
	if text != fixed.only {
		return sqlerr.Unsupported("a role with " + fixed.other)
	}
	return nil
}

const maxPassword = 1024

var md5Hash = regexp.MustCompile(`^md5[0-9a-f]{32}$`)

// verifierOf takes a password, or a verifier such as psql's \password sends.
func verifierOf(password string) (string, error) {
	if len(password) > maxPassword {
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "a password cannot be longer than %d bytes", maxPassword)
	}
	if md5Hash.MatchString(password) {
		return "", sqlerr.Unsupported("an MD5 password")
	}
	if _, ok := access.ParseVerifier(password); ok || password == "" {
		return password, nil
	}
	verifier, err := access.NewVerifier(password)
	return verifier.String(), err
}
