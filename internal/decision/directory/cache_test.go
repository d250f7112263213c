package directory

import (
	"context"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func open(t *testing.T) (*postgres.DB, pgtest.Conn) {
	t.Helper()
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(t.Context(), url, postgres.Options{}))
	t.Cleanup(db.Close)
	return db, pgtest.Connect(t, url)
}

// overtaken is the database, with something happening between a read and its return.
type overtaken struct {
	*postgres.DB

	meanwhile func()
}

func (o *overtaken) Lookup(ctx context.Context, by postgres.Lookup, value string) ([]byte, error) {
	defer func() {
		o.meanwhile()
		o.meanwhile = func() {}
	}()
	return o.DB.Lookup(ctx, by, value)
}

func TestCacheAReadThatOverlapsAChangeIsNeverServed(t *testing.T) {
	t.Parallel()
	db, conn := open(t)
	id := pgtest.Column[string](conn, "insert into postern.users (auth0_id) values ('ann') returning id::text")[0]
	name := Name{postgres.ByAuth0ID, "ann"}
	c := newCache(1<<20, time.Minute)
	defer c.close()
	found, err := c.load(t.Context(), name, principalReader(&overtaken{db, func() {
		conn.Run("delete from postern.users")
		c.invalidations.invalidate(id)
	}}, name))
	if err != nil || found.principal != nil || c.get(name) != nil {
		t.Errorf("got %+v, %v, and the cache has %+v", found, err, c.get(name))
	}
}

func TestCacheIsBoundedAndUnknownNamesPushNobodyOut(t *testing.T) {
	t.Parallel()
	db, conn := open(t)
	conn.Run("insert into postern.users (auth0_id) select n::text from generate_series(0, 499) n")
	const limit = 64 << 10
	c := newCache(limit, time.Minute)
	defer c.close()
	load := func(from, to int) (known, unknown int) {
		for n := from; n < to; n++ {
			name := Name{postgres.ByAuth0ID, strconv.Itoa(n)}
			testkit.Must(c.load(t.Context(), name, principalReader(db, name)))
		}
		c.known.CleanUp()
		c.unknown.CleanUp()
		return c.known.EstimatedSize(), c.unknown.EstimatedSize()
	}
	members, _ := load(0, 500)
	if known, unknown := load(500, 1000); known != members || known == 0 || unknown == 0 || (known+unknown)*entryBytes > limit {
		t.Errorf("%d members, then %d with %d unknown names", members, known, unknown)
	}
}

// A table that the look-ups may read and that has no trigger would be cached for ever.
func TestCacheEveryTableThatTheLookupsReadAnnouncesItsChanges(t *testing.T) {
	t.Parallel()
	_, conn := open(t)
	const silent = `
		select c.relname from pg_class c
		where c.relnamespace = 'postern'::regnamespace and c.relkind = 'r' and has_table_privilege('postern_lookup', c.oid, 'select')
			and 60 <> (select coalesce(bit_or(tgtype), 0) & 60 from pg_trigger -- the bits of insert, delete, update and truncate
				where tgrelid = c.oid and tgfoid = 'postern.announce'::regproc and tgenabled = 'A')`
	if got := pgtest.Column[string](conn, silent); len(got) > 0 {
		t.Errorf("these tables can change in silence: %v", got)
	}
	conn.Run("drop trigger announce_update on postern.api_keys")
	if got := pgtest.Column[string](conn, silent); len(got) != 1 {
		t.Errorf("with a trigger dropped, found %v", got)
	}
}
