package postgres_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

// unreplicable lists the published tables whose rows a subscriber could not find.
func unreplicable(db pgtest.Conn) []string {
	return pgtest.Column[string](db, `
		select tablename::text from pg_publication_tables
		where not exists (
			select from pg_constraint k
			where k.conrelid = format('%I.%I', schemaname, tablename)::regclass and k.contype = 'p' and not k.condeferrable
				and not exists (select from pg_attribute where attrelid = k.conrelid and attnum = any(k.conkey) and attgenerated <> ''))
		order by 1`)
}

func TestDatabaseEveryTableHasAKeyThatReplicates(t *testing.T) {
	t.Parallel()
	db := pgtest.Connect(t, pgtest.Migrated(t))
	db.Run("create publication everything for all tables")
	if got := unreplicable(db); len(got) > 0 {
		t.Errorf("these tables need a primary key with no generated column: %v", got)
	}
	db.Run("create table postern.keyless (a int); create table postern.derived (a int, b int generated always as (a) stored primary key)")
	if got := unreplicable(db); !slices.Equal(got, []string{"derived", "keyless"}) {
		t.Errorf("of two bad tables, it finds %v", got)
	}
}

// contents has a line for each row of each of Postern's tables that is not unlogged.
func contents(db pgtest.Conn) []string {
	var lines []string
	for _, table := range pgtest.Column[string](db, `
		select format('%s.%I', relnamespace::regnamespace, relname) from pg_class
		where relnamespace::regnamespace::text like 'postern%' and relkind = 'r' and relpersistence = 'p' order by 1`) {
		lines = append(lines, pgtest.Column[string](db, fmt.Sprintf("select '%s ' || to_jsonb(t)::text from %[1]s t order by 1", table))...)
	}
	return lines
}

func TestDatabaseSubscriberFollowsEveryTable(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	ctx := t.Context()
	cluster, publisherURL := pgtest.Own(t)
	testkit.Must(0, cluster.Exec(ctx, "alter system set wal_level = logical"))
	// Otherwise the tables' first copies start seconds apart.
	testkit.Must(0, cluster.Exec(ctx, "alter system set wal_retrieve_retry_interval = '10ms'"))
	cluster.Stop()
	testkit.Must(0, cluster.Resume(ctx))
	subscriberURL := testkit.Must(cluster.Ensure(ctx, "subscriber"))
	testkit.Must(0, restore(t, dump(t, publisherURL, "--schema-only"), subscriberURL))

	publisher := pgtest.Connect(t, publisherURL)
	subscriber := pgtest.Connect(t, subscriberURL)
	publisher.Run("create publication everything for all tables")
	// Within one cluster, a subscription that made its own slot would wait for itself.
	publisher.Run("select pg_create_logical_replication_slot('follower', 'pgoutput')")
	subscriber.Run("create subscription follower connection '" + publisherURL + "' publication everything with (create_slot = false)")
	testkit.Eventually(t, "the first copy is made", func() bool {
		return len(pgtest.Column[int](subscriber, "select 1 from pg_subscription_rel where srsubstate not in ('s', 'r')")) == 0
	})

	for _, change := range []string{
		fill,
		"update postern.overrides set effect = 'revoke'; update postern.grants set level = 'higher'",
		"delete from postern.members where business_id = '" + ours + "'",
		"delete from postern.businesses where id = '" + theirs + "'",
	} {
		publisher.Run(change)
		want := contents(publisher)
		testkit.Eventually(t, "the subscriber has followed "+strings.Fields(change)[0], func() bool { return slices.Equal(contents(subscriber), want) })
	}
	if left := pgtest.Column[int](subscriber, "select 1 from postern.overrides union all select 1 from postern.grants"); len(left) > 0 {
		t.Errorf("the subscriber still has %d overrides and grants", len(left))
	}
}
