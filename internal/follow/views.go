package follow

import (
	"os"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// DefineViews adds the views of subscriptions to a connection's catalog. Only the
// superuser sees connection strings, and errors, which may quote rows.
func (f *Followers) DefineViews(view *catalog.View, superuser bool) {
	private := func(text string) value.Value {
		if !superuser {
			return value.Null
		}
		return textOrNull(text)
	}
	define := func(name, columns string, rows func(*schema.Subscription) []expr.Row) {
		view.Define(name, columns, func() (all []expr.Row) {
			for _, sub := range subscriptions(view.Objects()) {
				all = append(all, rows(sub)...)
			}
			return all
		})
	}
	define("pg_subscription", `oid oid, subdbid oid, subskiplsn text, subname name, subowner oid, subenabled bool,
		subbinary bool, substream bool, subtwophasestate char, subdisableonerr bool, subconninfo text,
		subslotname name, subsynccommit text, subpublications _text, submirror bool`, func(sub *schema.Subscription) []expr.Row {
		var publications []value.Value
		for _, name := range sub.Publications {
			publications = append(publications, value.OfText(name))
		}
		no := value.OfBool(false)
		return []expr.Row{{
			oid(sub.OID), oid(sub.Database), value.OfText("0/0"), value.OfText(sub.Name), oid(sub.Owner), value.OfBool(sub.Enabled),
			no, no, value.OfChar('d'), no, private(withoutPassword(sub.Connection)),
			textOrNull(sub.Slot), value.OfText("off"), value.OfArray(value.Text, publications), value.OfBool(sub.Mirror),
		}}
	})
	define("pg_subscription_rel", "srsubid oid, srrelid oid, srsubstate char, srsublsn text", func(sub *schema.Subscription) (rows []expr.Row) {
		for _, t := range followedTables(view, sub.Name) {
			state := value.OfChar('r')
			if t.Source.Shape == "" {
				state = value.OfChar('i')
			}
			rows = append(rows, expr.Row{oid(sub.OID), oid(t.OID), state, value.Null})
		}
		return rows
	})
	define("pg_stat_subscription", `subid oid, subname name, pid int4, relid oid, received_lsn text,
		last_msg_send_time timestamptz, last_msg_receipt_time timestamptz, latest_end_lsn text, latest_end_time timestamptz,
		state text, lag_seconds float8, last_error text`, func(sub *schema.Subscription) []expr.Row {
		p, pid := f.progress(sub), value.Null
		if p.state == copying || p.state == streaming {
			pid = value.OfInt(int64(os.Getpid()))
		}
		return []expr.Row{{
			oid(sub.OID), value.OfText(sub.Name), pid, value.Null, lsnOrNull(p.received),
			timeOrNull(p.sentAt), timeOrNull(p.gotAt), lsnOrNull(p.confirmed), timeOrNull(p.confirmedAt),
			value.OfText(p.state), value.OfFloat(p.lag().Seconds()), private(p.problem),
		}}
	})
}

func oid(n uint32) value.Value { return value.OfInt(int64(n)) }

func textOrNull(text string) value.Value { return value.Value{S: text, Null: text == ""} }

func lsnOrNull(lsn pglogrepl.LSN) value.Value {
	if lsn == 0 {
		return value.Null
	}
	return value.OfText(lsn.String())
}

func timeOrNull(t time.Time) value.Value {
	if t.IsZero() {
		return value.Null
	}
	return value.OfTime(t)
}
