package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/value"
)

// stored binds a default or a check from its text in the catalog.
func (b *binder) stored(text string) expr.Expr {
	statement, tree, err := sqltext.Parse("SELECT " + text)
	b.check(nowhere, err)
	request := b.Request
	defer func() { b.Request, b.inCatalogText = request, false }()
	b.Request, b.inCatalogText = Request{Statement: statement}, true
	b.budget += len(text)
	return b.exprIn(clause{name: "a stored expression", stored: true}, tree.GetSelectStmt().TargetList[0].GetResTarget().Val)
}

func (b *binder) defaultOf(c *schema.Column) expr.Expr {
	if c.Default == "" || c.Dropped {
		return expr.NewConst(c.Type, value.Null)
	}
	return b.assign(b.stored(c.Default), c, nil)
}

// over opens a level whose slots are the columns of t, which may be nil.
func (b *binder) over(t *schema.Table) {
	s := b.enter()
	if t != nil {
		r := b.relationOf(t, t.Name)
		r.slotAll()
		r.rowID = nil
		s.names = r.names()
	}
}

// Stored binds a default or a check of t from its text in the catalog. The
// expression reads a row that has all of t's columns.
func (p *Planner) Stored(t *schema.Table, text string) (expr.Expr, error) {
	return bind(p, Request{Statement: &sqltext.Statement{}}, func(b *binder) expr.Expr {
		b.over(t)
		return b.typed(b.stored(text))
	})
}

// Default binds what an INSERT would give column c.
func (p *Planner) Default(c *schema.Column) (expr.Expr, error) {
	return bind(p, Request{Statement: &sqltext.Statement{}}, func(b *binder) expr.Expr {
		b.over(nil)
		return b.defaultOf(c)
	})
}

// Check binds the condition of a new CHECK constraint, as Stored would.
func (p *Planner) Check(s *sqltext.Statement, t *schema.Table, n *pg.Node) (expr.Expr, error) {
	return bind(p, Request{Statement: s}, func(b *binder) expr.Expr {
		b.over(t)
		return b.predicate(clause{name: "CHECK", stored: true}, n)
	})
}

// Value binds a value for column c: a default, or an argument of EXECUTE. It
// returns it as written, and converted. It may read the columns of t, which may be nil.
func (p *Planner) Value(s *sqltext.Statement, t *schema.Table, c *schema.Column, n *pg.Node) (written, converted expr.Expr, err error) {
	converted, err = bind(p, Request{Statement: s}, func(b *binder) expr.Expr {
		b.over(t)
		written = b.exprIn(clause{name: "DEFAULT expressions", stored: true}, n)
		if u, ok := written.(*untyped); ok {
			written = b.giveType(u, c.Type, c.Mod)
		}
		return b.assign(written, c, n)
	})
	return written, converted, err
}

// Type resolves the name of a type.
func (p *Planner) Type(s *sqltext.Statement, n *pg.TypeName) (t value.Type, mod int32, err error) {
	t, err = bind(p, Request{Statement: s}, func(b *binder) value.Type {
		t, mod = b.typeName(n)
		return t
	})
	return t, mod, err
}
