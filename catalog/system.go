package catalog

import (
	"strconv"

	"github.com/dilidb/dilidb/internal/builtin"
	"github.com/dilidb/dilidb/internal/schema"
	"github.com/dilidb/dilidb/internal/sqltext"
	"github.com/dilidb/dilidb/internal/value"
)

func systemTables() []systemTable { return nil }

// Functions returns the functions of a name that read the catalog.
func (v *View) Functions(name string) []*builtin.Func { return nil }

// Name implements value.Namer.
func (v *View) Name(t value.Type, oid uint32) string {
	if o := v.Find(oid); o.Exists() {
		return value.QuoteIdent(o.Name())
	}
	return strconv.Itoa(int(oid))
}

// OID implements value.Namer.
func (v *View) OID(t value.Type, text string) (uint32, error) {
	name, err := schema.NameOf(sqltext.Names(text, "."))
	if err != nil {
		return 0, err
	}
	if o := v.Resolve(name); o.Exists() {
		return o.OID(), nil
	}
	return 0, name.Undefined()
}
