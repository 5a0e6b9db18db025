package dump

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// definitions is what the catalog says of the dumped relations. Names are quoted.
type definitions struct {
	names     map[uint32]string // qualified
	tables    []table
	columns   map[uint32][]column // by table
	indexes   []index
	checks    []check
	sequences []sequence
	states    map[uint32]state
	owned     map[owner][]sequence
}

type table struct {
	OID     uint32
	Options []string
}

const listTables = `SELECT oid, reloptions FROM pg_class WHERE relkind = 'r' AND oid = ANY ($1) ORDER BY relname, oid::regclass::text`

type column struct {
	Table                         uint32
	Number                        int
	Name, Type, Default, Identity string
	NotNull                       bool
}

const listColumns = `SELECT attrelid, attnum, quote_ident(attname), format_type(atttypid, atttypmod),
		coalesce(pg_get_expr(adbin, adrelid), ''), attidentity::text, attnotnull
	FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
	WHERE NOT attisdropped AND attrelid = ANY ($1) ORDER BY attnum`

type index struct {
	Table                    uint32
	Name, Method, Constraint string
	Unique, Valid            bool
	Keys                     []string
	Orders                   []int16  // as indoption
	Classes                  []string // empty for the default
	Options                  []string
}

const listIndexes = `SELECT indrelid, quote_ident(relname), amname, coalesce(pg_get_constraintdef(k.oid), ''), indisunique, indisvalid,
		ARRAY(SELECT pg_get_indexdef(indexrelid, n, true) FROM generate_series(1, indnatts) n),
		ARRAY(SELECT unnest(indoption)),
		ARRAY(SELECT coalesce((SELECT ' ' || opcname FROM pg_opclass o WHERE o.oid = class AND NOT opcdefault), '') FROM unnest(indclass) class),
		reloptions
	FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam
		LEFT JOIN pg_constraint k ON conindid = indexrelid AND contype <> 'f'
	WHERE indrelid = ANY ($1) ORDER BY indexrelid`

// check is a CHECK constraint or a foreign key.
type check struct {
	Table            uint32
	Name, Definition string
}

// listChecks keeps the foreign keys in the order of their making, which is the order of their actions.
const listChecks = `SELECT conrelid, quote_ident(conname), pg_get_constraintdef(oid)
	FROM pg_constraint WHERE contype IN ('c', 'f') AND conrelid = ANY ($1)
	ORDER BY contype, CASE contype WHEN 'f' THEN oid END, conrelid::regclass::text, conname`

// owner is the column that a sequence belongs to.
type owner struct {
	table  uint32
	column int
}

type sequence struct {
	OID                               uint32
	Type                              string
	Start, Increment, Min, Max, Cache int64
	Cycle, Identity                   bool
	OwnerTable                        uint32
	OwnerColumn                       int
}

// state is where a sequence stands.
type state struct {
	last   int64
	called bool
}

const listSequences = `SELECT seqrelid, format_type(seqtypid, NULL), seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle,
		coalesce(deptype = 'i', false), coalesce(refobjid, 0), coalesce(refobjsubid, 0)
	FROM pg_sequence JOIN pg_class ON oid = seqrelid LEFT JOIN pg_depend ON objid = seqrelid AND deptype <> 'n'
	WHERE seqrelid = ANY ($1) ORDER BY relname, oid::regclass::text`

// readDefinitions reads all that the catalog says of some relations, in one round trip.
func readDefinitions(ctx context.Context, conn *pgx.Conn, relations []relation) (*definitions, error) {
	d := &definitions{
		names: map[uint32]string{}, columns: map[uint32][]column{}, states: map[uint32]state{}, owned: map[owner][]sequence{},
	}
	var oids []uint32
	for _, r := range relations {
		d.names[r.OID] = r.Name
		oids = append(oids, r.OID)
	}
	var (
		batch   pgx.Batch
		columns []column
	)
	// Reading a sequence locks it, so that comes before its definition is read.
	for _, r := range relations {
		if r.Kind == sequenceKind {
			batch.Queue("SELECT last_value, is_called, $1::regclass::oid FROM "+r.Name, r.Name).QueryRow(func(row pgx.Row) error {
				var s state
				var oid uint32
				err := row.Scan(&s.last, &s.called, &oid)
				d.states[r.OID] = s
				if err == nil && oid != r.OID {
					return errChanged
				}
				return err
			})
		}
	}
	queue(&batch, &d.sequences, listSequences, oids)
	queue(&batch, &d.tables, listTables, oids)
	queue(&batch, &columns, listColumns, oids)
	queue(&batch, &d.indexes, listIndexes, oids)
	queue(&batch, &d.checks, listChecks, oids)
	if err := conn.SendBatch(ctx, &batch).Close(); err != nil {
		return nil, err
	}
	for _, c := range columns {
		d.columns[c.Table] = append(d.columns[c.Table], c)
	}
	for _, q := range d.sequences {
		by := owner{q.OwnerTable, q.OwnerColumn}
		d.owned[by] = append(d.owned[by], q)
	}
	return d, nil
}

// queue adds a query about some relations to a batch, and has its rows stored in into.
func queue[T any](batch *pgx.Batch, into *[]T, query string, oids []uint32) {
	batch.Queue(query, oids).Query(func(rows pgx.Rows) (err error) {
		*into, err = pgx.CollectRows(rows, pgx.RowToStructByPos[T])
		return err
	})
}
