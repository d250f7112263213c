package cluster

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

// archive packs this machine's real programs as the Maven repository does: a jar around a .txz.
func archive(t *testing.T) []byte {
	t.Helper()
	installed := Installed(t.Context())
	if len(installed) == 0 {
		testkit.Program(t, "initdb")
		t.Skip("the installed Postgres is too old to pack")
	}
	pack := exec.CommandContext(t.Context(), testkit.Program(t, "tar"), "-c", "--use-compress-program", testkit.Program(t, "xz")+" -0",
		"-C", filepath.Dir(installed[0].Dir), "bin/initdb", "bin/postgres", "bin/pg_ctl", "lib/plpgsql.so", "lib/dict_snowball.so")
	var jar bytes.Buffer
	writer := zip.NewWriter(&jar)
	pack.Stdout, pack.Stderr = testkit.Must(writer.Create("postgres-linux.txz")), os.Stderr
	if err := pack.Run(); err != nil {
		t.Skipf("this Postgres is not laid out as Debian's is: %v", err)
	}
	testkit.Must(0, writer.Close())
	return jar.Bytes()
}

func TestWithNothingInstalledPostgresIsDownloaded(t *testing.T) {
	t.Parallel()
	jar := archive(t)
	var downloads atomic.Int64
	repository := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, "/empty/"):
			http.NotFound(w, r)
		case strings.HasSuffix(r.URL.Path, ".jar"):
			downloads.Add(1)
			testkit.Must(w.Write(jar))
		case strings.HasPrefix(r.URL.Path, "/altered/"):
			fmt.Fprintf(w, "%x", sha256.Sum256(nil))
		default:
			fmt.Fprintf(w, "%x", sha256.Sum256(jar))
		}
	}))
	t.Cleanup(repository.Close)
	cache := testkit.Must(os.MkdirTemp("", "postern-cache-")) //nolint:usetesting // Under root, another user must be able to enter it.
	t.Cleanup(func() { os.RemoveAll(cache) })
	testkit.Must(0, os.Chmod(cache, 0o755))
	dir := t.TempDir()
	start := func(path string) (*Cluster, error) {
		return Start(t.Context(), Options{Dir: dir, Download: Download{Repository: repository.URL + path, Cache: cache}})
	}

	for path, words := range map[string]string{"/empty": "install it, or name a mirror", "/altered": "checksums do not match"} {
		_, err := start(path)
		testkit.WantError(t, err, words)
	}
	downloads.Store(0)
	for _, sql := range []string{"create table kept ()", "select from kept"} {
		c, err := start("/good")
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Exec(t.Context(), sql); err != nil || !strings.HasPrefix(c.programs.Dir, cache) {
			t.Errorf("%s, with the programs in %s: %v", sql, c.programs.Dir, err)
		}
		c.Stop()
	}
	if downloads.Load() != 1 {
		t.Errorf("%d downloads for two starts", downloads.Load())
	}
}

func TestProgramsAreFoundOffThePath(t *testing.T) {
	if matches, _ := filepath.Glob(usualFolders[0] + "/initdb"); matches == nil {
		testkit.Program(t, "pg_lsclusters") // Part of Debian's Postgres, so this skips.
	}
	t.Setenv("PATH", t.TempDir())
	if found := Installed(t.Context()); len(found) == 0 || found[0].Major < oldestMajor {
		t.Errorf("found %v", found)
	}
}
