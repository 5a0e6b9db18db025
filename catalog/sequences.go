package catalog

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// sequenceTables describe sequences.
var sequenceTables = []systemTable{
	{"pg_sequence", 2224, `seqrelid oid, seqtypid oid, seqstart int8, seqincrement int8, seqmax int8, seqmin int8,
		seqcache int8, seqcycle bool`, sequenceRows},
	{"pg_sequences", 0, `schemaname name, sequencename name, sequenceowner name, data_type regtype,
		start_value int8, min_value int8, max_value int8, increment_by int8, cycle bool, cache_size int8,
		last_value int8`, sequenceValueRows},
}

func sequenceRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("sequence") {
		s := o.Sequence
		add(fields{
			"seqrelid": number(s.OID), "seqtypid": number(s.Type), "seqstart": number(s.Start), "seqincrement": number(s.Increment),
			"seqmax": number(s.Max), "seqmin": number(s.Min), "seqcache": number(s.Cache), "seqcycle": flag(s.Cycle),
		})
	}
}

func sequenceValueRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("sequence") {
		s := o.Sequence
		last, called := s.Counter.Get()
		add(fields{
			"schemaname": text(s.Schema), "sequencename": text(s.Name), "sequenceowner": v.roleName(s.Owner),
			"data_type": number(s.Type), "start_value": number(s.Start), "min_value": number(s.Min),
			"max_value": number(s.Max), "increment_by": number(s.Increment), "cycle": flag(s.Cycle), "cache_size": number(s.Cache),
			"last_value": orNull(number(last), called && v.may(mayRead, o)),
		})
	}
}

// servesIdentity reports whether an identity column draws its numbers from s.
func (v *View) servesIdentity(s *schema.Sequence) bool {
	t := v.Find(s.OwnerTable).Table
	if t == nil || s.OwnerColumn >= len(t.Columns) || t.Columns[s.OwnerColumn].Identity == "" {
		return false
	}
	// The column may own others too.
	return slices.Contains(schema.References(t.Columns[s.OwnerColumn].Default), s.OID)
}

// OwnedSequence returns the sequence of an identity column, or the oldest that another column owns, or nil.
func (v *View) OwnedSequence(t *schema.Table, column int) *schema.Sequence {
	c := t.Columns[column]
	if drawnFrom := schema.References(c.Default); c.Identity != "" && len(drawnFrom) > 0 {
		return v.Find(drawnFrom[0]).Sequence
	}
	for _, o := range v.Dependents(t.OID) {
		if o.Sequence != nil && o.Sequence.OwnerColumn == column {
			return o.Sequence
		}
	}
	return nil
}

func (v *View) serialSequence(args []value.Value) (value.Value, error) {
	o, err := v.relationNamed(args[0].S)
	if err != nil {
		return value.Null, err
	}
	if o.Kind() != "table" || o.Table.Column(args[1].S) < 0 {
		return value.Null, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, args[1].S, o.Name())
	}
	if s := v.OwnedSequence(o.Table, o.Table.Column(args[1].S)); s != nil {
		return text(qualifiedName(schema.Object{Sequence: s})), nil
	}
	return value.Null, nil
}
