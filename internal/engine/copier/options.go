package copier

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/charset"
	"github.com/dilidb/dilidb/internal/sql/copyfmt"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

var formats = map[string]copyfmt.Format{"text": copyfmt.Text, "csv": copyfmt.CSV, "binary": copyfmt.Binary}

// options reads those of a COPY of some columns.
func (c *Copier) options(list []*pg.Node, columns []plan.Column) (copyfmt.Options, error) {
	o := copyfmt.Options{Charset: c.Charset}
	for _, column := range columns {
		o.Columns = append(o.Columns, column.Name)
	}
	seen := map[string]bool{}
	for _, item := range list {
		option := item.GetDefElem()
		if seen[option.Defname] {
			return o, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		}
		if err := setOption(&o, option); err != nil {
			return o, err
		}
		seen[option.Defname] = true
	}
	return o, nil
}

func setOption(o *copyfmt.Options, option *pg.DefElem) (err error) {
	text, ok := sqltext.Text(option.Arg), true
	switch option.Defname {
	case "format":
		o.Format, ok = formats[text]
	case "encoding":
		o.Charset, ok = charset.Lookup(text)
	case "delimiter":
		o.Delimiter = &text
	case "null":
		o.Null = &text
	case "quote":
		o.Quote = &text
	case "escape":
		o.Escape = &text
	case "header":
		o.Header, err = headerOption(option)
	case "force_quote":
		o.ForceQuote, err = columnFlags(option, o.Columns)
	case "force_not_null":
		o.ForceNotNull, err = columnFlags(option, o.Columns)
	case "force_null":
		o.ForceNull, err = columnFlags(option, o.Columns)
	case "freeze": // a hint about storage
		_, err = sqltext.Bool(option)
	default:
		err = sqlerr.New(sqlerr.SyntaxError, `option "%s" not recognized`, option.Defname)
	}
	if !ok {
		return sqlerr.New(sqlerr.InvalidParameterValue, `COPY %s "%s" not recognized`, option.Defname, text)
	}
	return err
}

func headerOption(option *pg.DefElem) (copyfmt.Header, error) {
	if strings.EqualFold(sqltext.Text(option.Arg), "match") {
		return copyfmt.MatchHeader, nil
	}
	on, err := sqltext.Bool(option)
	if !on {
		return copyfmt.NoHeader, err
	}
	return copyfmt.WithHeader, err
}

// columnFlags marks the columns that an option lists.
func columnFlags(option *pg.DefElem, columns []string) ([]bool, error) {
	all := option.Arg.GetAStar() != nil && option.Defname == "force_quote"
	if !all && option.Arg.GetList() == nil {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `argument to option "%s" must be a list of column names`, option.Defname)
	}
	flags := slices.Repeat([]bool{all}, len(columns))
	for _, name := range sqltext.Strings(option.Arg.GetList().GetItems()) {
		i := slices.Index(columns, name)
		if i < 0 {
			return nil, sqlerr.New(sqlerr.InvalidColumnReference, `%s column "%s" not referenced by COPY`, strings.ToUpper(option.Defname), name)
		}
		flags[i] = true
	}
	return flags, nil
}
