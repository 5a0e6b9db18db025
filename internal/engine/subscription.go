package engine

import (
	"cmp"
	"context"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/follow"
	"github.com/dilidb/dilidb/internal/sql/schema"
)

// Subscriptions returns the status of each subscription.
func (db *DB) Subscriptions() []follow.Status { return db.followers.Statuses() }

func (db *DB) startFollowers() {
	db.followers = follow.Start(follow.Host{
		Store: db.store, Catalog: db.catalog, Memory: db.memory, Log: db.config.Log,
		Go: func(work func(context.Context)) { db.background.Go(func() { work(db.ctx) }) },
	})
}

func (s *Session) defineSubscriptionViews() { s.db.followers.DefineViews(s.catalog, s.superuser()) }

func (s *Session) guardFollowed(t *schema.Table, command string) error {
	if strings.HasSuffix(command, "INDEX") { // a followed table may have indexes of its own
		return nil
	}
	return s.db.followers.Guard(s.catalog, t, command)
}

func (s *Session) subscriptionCommand(tree *pg.Node) (tag string, err error) {
	tag, run := follow.Find(tree)
	if err := cmp.Or(s.requireSuperuser(tag), s.checkWritable(tag)); err != nil {
		return "", err
	}
	return tag, run(&follow.Statement{Runner: s.definer(nil), Followers: s.db.followers, RefuseInBlock: s.refuseInBlock})
}
