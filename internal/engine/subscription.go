package engine

import (
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/sqltext"
)

type followers struct{}

// SubscriptionStatus is what the metrics show of a subscription.
type SubscriptionStatus struct {
	Name, State string
	Lag         time.Duration
}

// Subscriptions returns the status of each subscription.
func (db *DB) Subscriptions() []SubscriptionStatus { return nil }

func (db *DB) startFollowers() {}

func (s *Session) defineSubscriptionViews() {}

func (s *Session) guardFollowed(*schema.Table, string) error { return nil }

func (s *Session) subscriptionCommand(tree *pg.Node) (tag string, err error) {
	return "", sqlerr.Unsupported(sqltext.Describe(tree))
}
