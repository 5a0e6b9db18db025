package follow

import (
	"slices"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// apply handles one message of the source's logical stream.
func (s *stream) apply(message pglogrepl.Message) error {
	switch m := message.(type) {
	case *pglogrepl.BeginMessage:
		return s.beginTransaction(m)
	case *pglogrepl.CommitMessage:
		return s.endTransaction(m.TransactionEndLSN)
	case *pglogrepl.RelationMessage:
		s.noteRelation(m)
	case *pglogrepl.InsertMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyInsert(at, m) })
	case *pglogrepl.UpdateMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyUpdate(at, m) })
	case *pglogrepl.DeleteMessage:
		return s.change(m.RelationID, func(r *relation, at table.Snapshot) error { return r.applyDelete(at, m) })
	case *pglogrepl.TruncateMessage:
		s.lastRelation = 0
		for _, id := range m.RelationIDs {
			if err := s.change(id, s.applyTruncate); err != nil {
				return err
			}
		}
	}
	return nil
}

// noteRelation takes in the stream's description of a table, which precedes its first change.
func (s *stream) noteRelation(m *pglogrepl.RelationMessage) {
	r := &relation{RelationMessage: m}
	if i := slices.IndexFunc(s.tables, func(p *published) bool { return p.OID == m.RelationID }); i >= 0 {
		r.from = s.tables[i]
	}
	s.relations[m.RelationID] = r
	s.lastRelation = m.RelationID
}

// change writes to a relation's table, unless that has the change already, or a copy will have it.
func (s *stream) change(id uint32, write func(*relation, table.Snapshot) error) error {
	r := s.relations[id]
	if r == nil || !s.inside {
		return sqlerr.New(sqlerr.ProtocolViolation, "the source sent a change out of place")
	}
	origin := s.lastRelation
	s.lastRelation = 0
	if r.from == nil || s.replay.active || s.copied[r.from] {
		return nil
	}
	// The first change of each partition comes right after the partition's description.
	if origin != 0 && r.from.Partitioned && !slices.Contains(r.from.Parts, origin) {
		return s.distrust(r.from, "the source changed a partition that it was not copied with")
	}
	err := s.lockAndWrite(r, write)
	if s.sub.Mirror && isAboutRows(err) {
		return s.distrust(r.from, err.Error())
	}
	return err
}

// isAboutRows reports whether an error says that a change does not suit the local table,
// and not that this server lacks something or was interrupted.
func isAboutRows(err error) bool {
	if !isLocal(err) {
		return false
	}
	const transactionRollback, resources, intervention, system = "40", "53", "57", "58"
	class := sqlerr.From(err).Code[:2]
	return class != transactionRollback && class != resources && class != intervention && class != system
}

func (s *stream) lockAndWrite(r *relation, write func(*relation, table.Snapshot) error) error {
	local, err := s.lockTable(r.from.here, table.RowExclusive)
	if err != nil {
		return err
	}
	if r.target == nil || r.Table != local {
		if !s.current(r.from, local) {
			return errChanged
		}
		if err := r.bind(s.Runner, local); err != nil {
			return err
		}
	}
	snapshot := s.Tx.Snapshot()
	defer snapshot.Release()
	return write(r, snapshot)
}

func (s *stream) applyTruncate(r *relation, _ table.Snapshot) error {
	s.truncatedBy[r.from] = s.xid
	return s.refill(r.from, func(p *published, t *schema.Table) error {
		return s.updateSource(t, func(source *schema.Source) { source.Shape = p.shape(t) })
	})
}
