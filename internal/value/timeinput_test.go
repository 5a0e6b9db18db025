package value_test

import (
	"flag"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/recorded"
	. "github.com/dilidb/dilidb/internal/value"
)

var rounds = flag.Int("rounds", 300, "literals of each type in the test of time input")

var (
	datetimePieces = strings.Split("2024-03-10|2024-11-03|1999-1-8|1/8/1999|01/02/03|1999.008|8.1.1999|08-Jan-99|Jan-08-1999|1999-Jan-08|"+
		"19990108|990108|1999|99|8|12|31|008|0405|040506|040506.5|10.5|04:05|02:30:00|4:5:6.789|12:00|24:00|23:59:60|5:06.5|"+
		"Jan|march|Sept|dec|Tue|mon|AM|pm|BC|ad|T|at|today|epoch|J|Z|UTC|PST|cet|SGT|MSK|NZDT|America/New_York|japan|GMT+2|utc-3:30|est5edt|"+
		"+02|-0800|+5:30|-8|+530|+05:30:15|+16|janu|2024-03-10 02:30:00|2024-11-03T01:30:00.1234565", "|")
	intervalPieces = strings.Split("1|2|-3|+4|1.5|-0.25|.5|10|100|1-2|-1-11|2:03|-2:03|4:05:06.7|1:02.5|1 day|2 hours|1.5 days|-3 mons|1 year|"+
		"day|d|h|m|s|y|mon|min|secs|ms|us|week|decade|ago|@|-|P1Y|P1.5D|P2W|T1H|T-1.5M|2S|P0001-02-03", "|")
)

// PostgreSQL takes only some abbreviations before a date. Here any will do.
var zoneBeforeDate = regexp.MustCompile(`(NZDT|SGT)\b.*[-/.]`)

// Literals are put together at random. One that is accepted must mean what it
// means to PostgreSQL.
func TestTimeInputMeansWhatItDoesInPostgres(t *testing.T) {
	conn := recorded.Oracle(t)
	c := recorded.Session(t, conn, "America/New_York")
	now, _ := Parse(Timestamptz, query(t, conn, "SELECT now()")[0][0], c)
	c.TxStart = now.N
	for _, typ := range []Type{Date, Time, Timestamp, Timestamptz, Interval} {
		g, pieces, accepted, lacked := newGenerator(typ), datetimePieces, 0, 0
		if typ == Interval {
			pieces = intervalPieces
		}
		for range *rounds {
			text := pieces[g.IntN(len(pieces))]
			for range g.IntN(4) {
				text += []string{" ", " ", " ", " ", "", ", ", "-"}[g.IntN(7)] + pieces[g.IntN(len(pieces))]
			}
			result := conn.ExecParams(t.Context(), "SELECT $1", [][]byte{[]byte(text)}, []uint32{uint32(typ)}, nil, nil).Read()
			v, err := Parse(typ, text, c)
			switch {
			case err == nil && result.Err == nil:
				accepted++
				expect(t, fmt.Sprintf("seed %d: %s %q", *seed, typ, text), Describe(typ, v, c), string(result.Rows[0][0]))
			case err == nil && !zoneBeforeDate.MatchString(text):
				t.Errorf("seed %d: %s %q is %s, but PostgreSQL says %v", *seed, typ, text, Describe(typ, v, c), result.Err)
			case err != nil && result.Err == nil:
				lacked++
				t.Logf("%s %q is %s in PostgreSQL: %v", typ, text, result.Rows[0][0], err)
			}
		}
		if accepted < 4*lacked {
			t.Errorf("%s: %d literals were read, and %d more by PostgreSQL", typ, accepted, lacked)
		}
	}
}
