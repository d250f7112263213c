package main

import (
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
)

func TestVerifyAndDoctorTellOfAClockThatWasAhead(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	url := pgtest.Migrated(t)
	db := testkit.Must(postgres.Open(ctx, url, postgres.Options{}))
	defer db.Close()
	entry := audit.Entry{At: time.Now().AddDate(1, 0, 0), Action: audit.OperatorKeyCreated, Details: []byte("{}")}
	(&audit.Head{BusinessID: postgres.Operators}).Link(&entry)
	testkit.Must(0, db.Shared(ctx, func(tx *postgres.Tx) error { return audit.Insert(ctx, tx, []audit.Entry{entry}) }))
	want := func(pattern string, args ...string) {
		t.Helper()
		out, _ := exec.CommandContext(ctx, "postern", append(args, "--database-url", url)...).CombinedOutput() // doctor lacks other settings.
		if !regexp.MustCompile(pattern).Match(out) {
			t.Errorf("%v does not say %s:\n%s", args, pattern, out)
		}
	}
	want(`note operators: entries that are dated in the future.*: 1, from entry 1 on`, "audit", "verify")
	want(`warn +clock .* 1 audit trails have entries dated in the future`, "doctor")
	testkit.Must(0, audit.SetRetention(ctx, db, 3653))
	want(`clock went back: 1.*\n3 entries in 1 chains verified, and 0 chains are broken`, "audit", "verify")
}
