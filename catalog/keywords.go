package catalog

import (
	"slices"
	"strings"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/value"
)

var keywordFields = []value.Field{{Name: "word", Type: value.Text}, {Name: "catcode", Type: value.Char}}

// keywordCodes is indexed by pg.KeywordKind.
const keywordCodes = " UCTR"

// keywords asks the parser which of its tokens are words.
var keywords = sync.OnceValue(func() value.Value {
	var words []string
	for token := range pg.Token_value {
		words = append(words, strings.ToLower(strings.TrimSuffix(token, "_P")))
	}
	slices.Sort(words)
	var records []value.Value
	for _, word := range slices.Compact(words) {
		if scanned, err := pg.Scan(word); err == nil && scanned.Tokens[0].KeywordKind != pg.KeywordKind_NO_KEYWORD {
			records = append(records, value.OfRecord(keywordFields, text(word), value.OfChar(keywordCodes[scanned.Tokens[0].KeywordKind])))
		}
	}
	return value.OfArray(value.Record, records)
})

var getKeywords = &builtin.Func{
	Name: "pg_get_keywords", Result: value.Record, Fields: keywordFields,
	Rows: func(*value.Context, []value.Value) (func() (value.Value, bool), error) {
		return value.ElemCursor(value.Record, keywords()), nil
	},
}
