package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestDatabaseMigrateDownAsksBeforeItDropsData(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	ctx := t.Context()
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(ctx, url, postgres.Options{}))
	defer db.Close()
	downTo := func(undone string) {
		for testkit.Must(db.MigrateDown(ctx)) != undone {
			continue
		}
	}
	down := func(args ...string) string {
		out, _ := exec.CommandContext(ctx, "postern", append([]string{"migrate", "down", "--database-url", url}, args...)...).CombinedOutput()
		return string(out)
	}
	sql := pgtest.Connect(t, url)
	sql.Run(`insert into postern.businesses (name) values ('Acme')`)
	downTo("00022_lookup_business.sql")
	if out := down(); !strings.Contains(out, "would drop postern.businesses.operator_attributes, with") {
		t.Errorf("for a column: %s", out)
	}
	downTo("00008_sharing.sql")
	sql.Run(`insert into postern.keyrings select id, 'private', '', '{}', 1, 1, 1, '', null, 0, now() from postern.businesses`)
	if out := down(); !strings.Contains(out, "would drop postern.keyrings, with") || len(pgtest.Column[int](sql, "select 1 from postern.keyrings")) != 1 {
		t.Errorf("with no flag: %s", out)
	}
	if out := down("--yes"); !strings.Contains(out, "undid 00007") {
		t.Errorf("with --yes: %s", out)
	}
	if out := down(); !strings.Contains(out, "undid 00006") {
		t.Errorf("with empty tables: %s", out)
	}
}
