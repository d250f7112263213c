package main

import (
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestPolicyPublishingACopyDoesNotUndoAColleaguesVersion(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dev := startDev(t, t.TempDir(), "--policy", "database")
	for _, step := range [][2]string{
		{"postern policy init ann --from @active; postern policy init bob --from @active; postern policy init own", "copied"},
		{`printf 'package app\ndeny contains "no" if input.action == "salaries.delete"' > ann/no.rego; rm ann/*_test.rego`, ""},
		{"postern policy publish ann -m Deny --activate", "version 2, which is active"},
		{"postern policy publish bob -m Other --activate; echo status $?", "CONFLICT: version 2 has been published or activated since bob was copied"},
		{"postern policy publish bob -m Other; echo status $?", "status 1"},
		{"postern policy eval @active --role business_owner --action salaries.delete", "FORBIDDEN"},

		// A directory's own versions are no conflicts, whichever of them is active.
		{"postern policy publish ann -m Again; postern policy activate 3; postern policy rollback", "version 2 is active"},
		{"postern policy publish ann -m Again --activate", "version 4, which is active"},

		// Consent is for the version that it names.
		{"postern policy publish bob -m Other --activate --base 2", "CONFLICT: the newest version is 4"},
		{"postern policy publish bob -m Other --activate --base 4", "version 5, which is active"},

		// Activating an older version changes the policy too, with no newer number.
		{"postern policy init cy --from @active; postern policy activate 2; postern policy publish cy -m Late --activate", "CONFLICT: version 2"},

		// Neither a directory of one's own nor a copy from another server knows of a base.
		{"postern policy publish own -m Own --activate", "version 6, which is active"},
		{`sed -i.bak 's/"created_at":"2/"created_at":"1/' cy/.postern-origin; postern policy publish cy -m Promoted --activate`, "version 7, which is active"},
		{"echo junk > cy/.postern-origin; postern policy publish cy -m Late", ".postern-origin is damaged"},
	} {
		got := dev.shell("set +e; exec 2>&1; . .postern/env; export POSTERN_EVALUATION_TIMEOUT=1m\n" + step[0] + "\ntrue")
		if !strings.Contains(got, step[1]) {
			t.Fatalf("%s\ngave %s\nwant %s", step[0], got, step[1])
		}
	}
}
