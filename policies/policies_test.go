package policies_test

import (
	"path/filepath"
	"testing"

	"github.com/open-policy-agent/opa/v1/tester"

	"github.com/postern/postern/internal/decision/policy"
)

// TestPackEachBuiltInPassesItsOwnTests runs each pack's own tests as `opa test base packs/<name>` does.
func TestPackEachBuiltInPassesItsOwnTests(t *testing.T) {
	t.Parallel()
	for _, name := range policy.BuiltIn() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			results, err := tester.Run(t.Context(), "base", filepath.Join("packs", name))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			own := 0
			for _, result := range results {
				if !result.Pass() {
					t.Errorf("%s: %v %v", name, result, result.Error)
				}
				if result.Package == "data.app_test" {
					own++
				}
			}
			if own == 0 {
				t.Errorf("%s has no tests of its own", name)
			}
		})
	}
}
