package follow

import (
	"regexp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// options is a statement's WITH list, by name.
type options struct {
	flags map[string]bool
	// slot is nil if it is not given, and empty for NONE.
	slot *string
}

// The options that each statement takes.
var (
	setOptions     = []string{"slot_name", "binary", "streaming", "synchronous_commit", "disable_on_error"}
	createOptions  = append([]string{"connect", "enabled", "create_slot", "copy_data", "two_phase", "mirror"}, setOptions...)
	publishOptions = []string{"refresh", "copy_data"}
)

// fixedFlags are the options that are supported only with their defaults.
var fixedFlags = map[string]bool{
	"copy_data": true, "refresh": true, "binary": false, "streaming": false, "two_phase": false,
	"synchronous_commit": false, "disable_on_error": false,
}

// parseOptions reads a WITH list that may have the allowed options.
func parseOptions(list []*pg.Node, allowed []string) (options, error) {
	o := options{flags: map[string]bool{}}
	for _, item := range list {
		option := item.GetDefElem()
		name := option.Defname
		if _, repeated := o.flags[name]; repeated {
			return o, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		}
		if !slices.Contains(allowed, name) {
			return o, sqlerr.New(sqlerr.SyntaxError, `unrecognized subscription parameter: "%s"`, name)
		}
		flag, err := sqltext.Bool(option)
		o.flags[name] = flag
		only, fixed := fixedFlags[name]
		switch {
		case name == "slot_name":
			err = o.setSlot(sqltext.Text(option.Arg))
		case name == "copy_data" && !flag && err == nil && slices.ContainsFunc(list, isOffline): // connect = false implies it
		case fixed && (err != nil || flag != only):
			err = sqlerr.Unsupported("this value of the subscription parameter " + name)
		}
		if err != nil {
			return o, err
		}
	}
	return o, nil
}

func (o *options) setSlot(name string) error {
	if name == "none" {
		o.slot = new("")
		return nil
	}
	o.slot = &name
	return checkSlotName(name)
}

// isOffline reports whether an option is connect = false.
func isOffline(item *pg.Node) bool {
	connect, _ := sqltext.Bool(item.GetDefElem()) // a bad value is refused in its turn
	return item.GetDefElem().Defname == "connect" && !connect
}

// flag returns an option's value, or else its default.
func (o options) flag(name string, otherwise bool) bool {
	if flag, given := o.flags[name]; given {
		return flag
	}
	return otherwise
}

var slotName = regexp.MustCompile(`^[a-z0-9_]{1,63}$`)

func checkSlotName(name string) error {
	if !slotName.MatchString(name) {
		return sqlerr.New(sqlerr.InvalidName, `invalid replication slot name "%s"`, name).
			WithHint("Give a slot_name of at most 63 lower case letters, digits and underscores.")
	}
	return nil
}

// addPublications returns the names in have and then those in list.
func addPublications(have []string, list []*pg.Node) ([]string, error) {
	have = slices.Clone(have)
	for _, name := range sqltext.Strings(list) {
		if slices.Contains(have, name) {
			return nil, sqlerr.New(sqlerr.DuplicateObject, `publication name "%s" used more than once`, name)
		}
		have = append(have, name)
	}
	return have, nil
}

// dropPublications returns the names in have but for those in list.
func dropPublications(have []string, list []*pg.Node) ([]string, error) {
	have = slices.Clone(have)
	for _, name := range sqltext.Strings(list) {
		i := slices.Index(have, name)
		if i < 0 {
			return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, `publication "%s" is not in the subscription`, name)
		}
		have = slices.Delete(have, i, i+1)
		if len(have) == 0 {
			return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, "cannot drop all the publications from a subscription")
		}
	}
	return have, nil
}
