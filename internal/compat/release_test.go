package compat

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

const releasesDir = "testdata/releases"

var newRelease = flag.String("release", "", "keep the present OpenAPI document and client API under this name")

// eachRelease runs a subtest for each kept release, and gives it the release's folder.
func eachRelease(t *testing.T, test func(t *testing.T, dir string)) {
	t.Helper()
	for _, release := range testkit.Must(os.ReadDir(releasesDir)) {
		t.Run(release.Name(), func(t *testing.T) { test(t, filepath.Join(releasesDir, release.Name())) })
	}
}

func TestCompatKeepARelease(t *testing.T) {
	if *newRelease == "" {
		t.Skip("give -release NAME to keep one")
	}
	files := map[string][]byte{openAPIFile: presentOpenAPI(t)}
	for _, pkg := range clientPackages {
		files[declarationsFile(pkg)] = declarations(importPackages(pkg)[pkg])
	}
	dir := filepath.Join(releasesDir, *newRelease)
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatalf("a kept release is never rewritten: %v", err)
	}
	for name, content := range files {
		testkit.Must(0, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
}
