package cluster

import (
	"path/filepath"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestDevFindsPostgresProgramsOffThePath(t *testing.T) {
	if matches, _ := filepath.Glob(usualFolders[0] + "/initdb"); matches == nil {
		testkit.Program(t, "pg_lsclusters") // Part of Debian's Postgres, so this skips.
	}
	t.Setenv("PATH", t.TempDir())
	if found := Installed(t.Context()); len(found) == 0 || found[0].Major < oldestMajor {
		t.Errorf("found %v", found)
	}
}
