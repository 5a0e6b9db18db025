package follow

import (
	"cmp"
	"context"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// Statement runs one SUBSCRIPTION statement in a connection's transaction.
type Statement struct {
	*ddl.Runner
	Followers *Followers
	// RefuseInBlock returns an error if the transaction is more than this statement.
	RefuseInBlock func(command string) error
}

// Find returns the command tag of a SUBSCRIPTION statement, and what runs it.
func Find(tree *pg.Node) (tag string, run func(*Statement) error) {
	switch n := tree.Node.(type) {
	case *pg.Node_CreateSubscriptionStmt:
		return "CREATE SUBSCRIPTION", func(s *Statement) error { return s.create(n.CreateSubscriptionStmt) }
	case *pg.Node_AlterSubscriptionStmt:
		return "ALTER SUBSCRIPTION", func(s *Statement) error { return s.alter(n.AlterSubscriptionStmt) }
	}
	return "DROP SUBSCRIPTION", func(s *Statement) error { return s.drop(tree.GetDropSubscriptionStmt()) }
}

// lock locks a subscription's name, and returns a copy of the subscription, or nil.
func (s *Statement) lock(name string) (*schema.Subscription, error) {
	if err := s.Tx.Lock(lockName(name), table.AccessExclusive, true); err != nil {
		return nil, err
	}
	sub := s.Catalog.Subscription(name)
	if sub == nil {
		return nil, nil
	}
	if sub.Database != s.Catalog.CurrentDatabase().OID {
		return nil, sqlerr.New(sqlerr.DuplicateObject, `subscription "%s" belongs to another database`, name)
	}
	return new(*sub), nil
}

func undefined(name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, `subscription "%s" does not exist`, name)
}

// atSource does work over a connection to the source, until the statement is canceled.
func (s *Statement) atSource(sub *schema.Subscription, work func(context.Context, *source) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		for pause(ctx, 20*time.Millisecond) {
			if s.Tx.Err() != nil {
				cancel()
			}
		}
	}()
	src, err := dial(ctx, sub, true)
	if err == nil {
		defer src.close()
		err = work(ctx, src)
	}
	if err != nil {
		return explain(cmp.Or(s.Tx.Err(), err))
	}
	return nil
}

// tablesOf returns the local side of a subscription, in the statement's transaction.
func (s *Statement) tablesOf(sub *schema.Subscription) *localTables {
	return &localTables{Runner: s.Runner, sub: sub}
}

// createTables gives a new subscription its local tables, still empty.
func (s *Statement) createTables(ctx context.Context, src *source) error {
	tables, err := src.describe(ctx)
	if err != nil {
		return err
	}
	if err := checkLogged(tables); err != nil {
		notice(s.Runner, "nothing will be copied yet: %s", sentence(explain(err)))
	}
	local := s.tablesOf(src.sub)
	if !src.sub.Mirror {
		return local.prepare(tables)
	}
	if err := local.redefine(nil, tables, func(*published, *schema.Table) error { return nil }); err != nil {
		return err
	}
	// The readers of the empty tables that were taken over.
	for _, t := range local.exclusive {
		if _, err := s.Catalog.Lock(nameOf(t), table.AccessExclusive); err != nil {
			return err
		}
	}
	return nil
}

// refreshTables makes the local tables those that are published. A mirror's worker does that itself.
func (s *Statement) refreshTables(ctx context.Context, src *source) error {
	tables, err := src.describe(ctx)
	if err != nil || src.sub.Mirror {
		return err
	}
	local := s.tablesOf(src.sub)
	if err := local.release(local.followedExcept(tables)); err != nil {
		return err
	}
	return local.prepare(tables)
}

// parseSubscription returns the subscription that a statement defines, and its options.
func parseSubscription(n *pg.CreateSubscriptionStmt) (*schema.Subscription, options, error) {
	o, err := parseOptions(n.Options, createOptions)
	if err != nil {
		return nil, o, err
	}
	connect := o.flag("connect", true)
	o.flags["connect"] = connect
	o.flags["create_slot"] = o.flag("create_slot", connect)
	sub := &schema.Subscription{
		Name:       n.Subname,
		Connection: n.Conninfo,
		Slot:       *cmp.Or(o.slot, &n.Subname),
		Enabled:    o.flag("enabled", connect),
		Mirror:     o.flag("mirror", false),
	}
	if (!connect || sub.Slot == "") && (o.flags["create_slot"] || sub.Enabled) {
		return nil, o, sqlerr.New(sqlerr.SyntaxError, "connect = false and slot_name = NONE go only with enabled = false and create_slot = false")
	}
	sub.Publications, err = addPublications(nil, n.Publication)
	if err != nil {
		return nil, o, err
	}
	if _, err := parseConfig(sub.Connection); err != nil {
		return nil, o, err
	}
	if o.slot == nil {
		err = checkSlotName(sub.Slot)
	}
	return sub, o, err
}

func (s *Statement) create(n *pg.CreateSubscriptionStmt) error {
	sub, o, err := parseSubscription(n)
	if err != nil {
		return err
	}
	createSlot := o.flags["create_slot"]
	if createSlot {
		if err := s.RefuseInBlock("CREATE SUBSCRIPTION ... WITH (create_slot = true)"); err != nil {
			return err
		}
	}
	old, err := s.lock(sub.Name)
	if err != nil {
		return err
	}
	if old != nil {
		return sqlerr.New(sqlerr.DuplicateObject, `subscription "%s" already exists`, sub.Name)
	}
	sub.OID = s.Catalog.NewOID()
	sub.Meta = schema.Meta{Database: s.Catalog.CurrentDatabase().OID, Owner: schema.SuperuserOID}
	s.Catalog.Put(schema.Object{Subscription: sub})
	s.Followers.restart(sub.Name)
	if !o.flags["connect"] {
		notice(s.Runner, "tables were not subscribed; ALTER SUBSCRIPTION ... REFRESH PUBLICATION creates them and the slot")
		return nil
	}
	return s.atSource(sub, func(ctx context.Context, src *source) error {
		if err := s.createTables(ctx, src); err != nil || !createSlot {
			return err
		}
		return s.createSlot(ctx, src)
	})
}

// createSlot comes last in a statement, since no rollback undoes it.
func (s *Statement) createSlot(ctx context.Context, src *source) error {
	err := src.createSlot(ctx)
	if err == nil {
		notice(s.Runner, `created replication slot "%s" on publisher`, src.sub.Slot)
	}
	return err
}

func (s *Statement) alter(n *pg.AlterSubscriptionStmt) error {
	sub, err := s.lock(n.Subname)
	if err != nil {
		return err
	}
	if sub == nil {
		return undefined(n.Subname)
	}
	refresh, err := applyAlter(sub, n)
	if err != nil {
		return err
	}
	if sub.Slot == "" && (sub.Enabled || refresh) {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "a subscription without a slot name can be neither enabled nor refreshed")
	}
	s.Followers.restart(sub.Name)
	s.Catalog.Put(schema.Object{Subscription: sub})
	if !refresh {
		return nil
	}
	if err := s.RefuseInBlock("ALTER SUBSCRIPTION with refresh"); err != nil {
		return err
	}
	return s.atSource(sub, s.refresh)
}

// applyAlter edits sub as the statement says, and reports whether that calls for a refresh.
func applyAlter(sub *schema.Subscription, n *pg.AlterSubscriptionStmt) (refresh bool, err error) {
	switch n.Kind {
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ENABLED:
		o, err := parseOptions(n.Options, createOptions)
		sub.Enabled = o.flags["enabled"]
		return false, err
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_OPTIONS:
		o, err := parseOptions(n.Options, setOptions)
		sub.Slot = *cmp.Or(o.slot, &sub.Slot)
		return false, err
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_CONNECTION:
		sub.Connection = n.Conninfo
		_, err := parseConfig(n.Conninfo)
		return false, err
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_SET_PUBLICATION:
		sub.Publications, err = addPublications(nil, n.Publication)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ADD_PUBLICATION:
		sub.Publications, err = addPublications(sub.Publications, n.Publication)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_DROP_PUBLICATION:
		sub.Publications, err = dropPublications(sub.Publications, n.Publication)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_REFRESH:
	default:
		return false, sqlerr.Unsupported("ALTER SUBSCRIPTION ... SKIP")
	}
	_, refused := parseOptions(n.Options, publishOptions)
	return true, cmp.Or(err, refused)
}

// refresh is REFRESH PUBLICATION. It also starts over, if the slot cannot go on from the position.
func (s *Statement) refresh(ctx context.Context, src *source) error {
	if err := s.refreshTables(ctx, src); err != nil {
		return err
	}
	h, err := src.identify(ctx)
	if err != nil {
		return err
	}
	_, err = src.checkSlot(ctx, loadPosition(s.Store, src.sub.Name), h)
	if !isLocal(err) {
		return err
	}
	forgetPosition(s.Tx, src.sub.Name)
	if _, err := src.dropSlot(ctx); err != nil {
		return err
	}
	return s.createSlot(ctx, src)
}

func (s *Statement) drop(n *pg.DropSubscriptionStmt) error {
	sub, err := s.lock(n.Subname)
	switch {
	case err != nil:
		return err
	case sub == nil && n.MissingOk:
		notice(s.Runner, "%v, skipping", undefined(n.Subname))
		return nil
	case sub == nil:
		return undefined(n.Subname)
	}
	if sub.Slot != "" {
		if err := s.RefuseInBlock("DROP SUBSCRIPTION"); err != nil {
			return err
		}
	}
	s.Followers.restart(sub.Name)
	s.Catalog.Remove(schema.Object{Subscription: sub})
	forgetPosition(s.Tx, sub.Name)
	local := s.tablesOf(sub)
	if err := local.release(local.followed()); err != nil || sub.Slot == "" {
		return err
	}
	err = s.atSource(sub, func(ctx context.Context, src *source) error {
		dropped, err := src.dropSlot(ctx)
		if dropped && err == nil {
			notice(s.Runner, `dropped replication slot "%s" on publisher`, sub.Slot)
		}
		return err
	})
	if err != nil {
		return explain(err).WithHint("To leave the slot behind, run ALTER SUBSCRIPTION %s DISABLE and ALTER SUBSCRIPTION %[1]s SET (slot_name = NONE) first.", value.QuoteIdent(sub.Name))
	}
	return nil
}
