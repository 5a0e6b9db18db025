package engine

import (
	"cmp"
	"context"
	"math"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/follow"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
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

// waitForSource is dilidb_wait(subscription, position, timeout in seconds).
func (s *Session) waitForSource(args []value.Value) (value.Value, error) {
	var timeout time.Duration
	if seconds := args[2].Float(); seconds > 0 { // not NaN
		timeout = time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))
	}
	s.Backend.Await(activity.Sleep)
	defer s.Backend.Await(activity.NoWait)
	applied, err := s.db.followers.Wait(s.tx, s.catalog, args[0].S, args[1].S, timeout)
	return value.OfBool(applied), err
}

func (s *Session) subscriptionCommand(tree *pg.Node) (tag string, err error) {
	tag, run := follow.Find(tree)
	if err := cmp.Or(s.requireSuperuser(tag), s.checkWritable(tag)); err != nil {
		return "", err
	}
	return tag, run(&follow.Statement{Runner: s.definer(nil), Followers: s.db.followers, RefuseInBlock: s.refuseInBlock})
}
