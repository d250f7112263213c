package cluster

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func tarball(files map[string]string) []byte {
	var archive bytes.Buffer
	zipped := testkit.Must(gzip.NewWriterLevel(&archive, gzip.NoCompression))
	entries := tar.NewWriter(zipped)
	for name, content := range files {
		testkit.Must(0, entries.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: int64(len(content))}))
		testkit.Must(entries.Write([]byte(content)))
	}
	testkit.Must(0, entries.Close())
	testkit.Must(0, zipped.Close())
	return archive.Bytes()
}

// installedTarball packs this machine's real programs as npm does.
func installedTarball(t *testing.T) []byte {
	t.Helper()
	installed := Installed(t.Context())
	if len(installed) == 0 {
		testkit.Program(t, "initdb")
		t.Skip("the installed Postgres is too old to pack")
	}
	files := map[string]string{linksFile: `[{"source": "native/bin/initdb.real", "target": "native/bin/initdb"}]`}
	for _, name := range []string{"bin/initdb", "bin/postgres", "bin/pg_ctl", "lib/plpgsql.so", "lib/dict_snowball.so"} {
		content, err := os.ReadFile(filepath.Join(installed[0].Dir, "..", name))
		if err != nil {
			t.Skipf("this Postgres is not laid out as Debian's is: %v", err)
		}
		if name == "bin/initdb" {
			name = "bin/initdb.real" // Nothing starts unless the link is restored.
		}
		files[programsFolder+"/"+name] = string(content)
	}
	return tarball(files)
}

// downloadFrom expects the pinned archive from a loopback registry.
func downloadFrom(t *testing.T, pinned []byte, serve http.HandlerFunc) Download {
	t.Helper()
	mux := http.NewServeMux()
	mux.Handle("GET /@embedded-postgres/test/-/test-"+downloadVersion+".tgz", serve)
	registry := httptest.NewServer(mux)
	t.Cleanup(registry.Close)
	cache := testkit.Must(os.MkdirTemp("", "postern-cache-")) //nolint:usetesting // Under root, another user must be able to enter it.
	t.Cleanup(func() { os.RemoveAll(cache) })
	testkit.Must(0, os.Chmod(cache, 0o755))
	checksum := fmt.Sprintf("%x", sha256.Sum256(pinned))
	return Download{Repository: registry.URL, Cache: cache, builds: map[string]build{platform: {"test", checksum}}}
}

func serving(archive []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { testkit.Must(w.Write(archive)) }
}

func TestClusterDownloadsPostgresOnce(t *testing.T) {
	t.Parallel()
	archive := installedTarball(t)
	var downloads atomic.Int64
	download := downloadFrom(t, archive, func(w http.ResponseWriter, _ *http.Request) {
		downloads.Add(1)
		testkit.Must(w.Write(archive))
	})
	damagedCopy := filepath.Join(download.Cache, "postgres-"+downloadVersion, "bin")
	testkit.Must(0, os.MkdirAll(damagedCopy, 0o755))

	dir := t.TempDir()
	for _, sql := range []string{"create table kept ()", "select from kept"} {
		c, err := Start(t.Context(), Options{Dir: dir, Download: download})
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Exec(t.Context(), sql); err != nil {
			t.Errorf("%s: %v", sql, err)
		}
		if !strings.HasPrefix(c.programs.Dir, download.Cache) {
			t.Errorf("the programs are in %s, not in the cache", c.programs.Dir)
		}
		c.Stop()
	}
	if downloads.Load() != 1 {
		t.Errorf("%d downloads for two starts", downloads.Load())
	}
}

func TestClusterRefusesABadDownload(t *testing.T) {
	t.Parallel()
	plain := tarball(map[string]string{linksFile: "[]"})
	escapingPath := tarball(map[string]string{linksFile: "[]", "package/../../escaped": "text"})
	escapingLink := tarball(map[string]string{linksFile: `[{"source": "../../escaped", "target": "native/link"}]`})
	cut := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(len(plain)))
		testkit.Must(w.Write(plain[:len(plain)/2]))
	}
	for _, row := range []struct {
		name   string
		pinned []byte
		serve  http.HandlerFunc
		want   string
	}{
		{"not found", plain, http.NotFound, "404 Not Found): install it, or name a mirror"},
		{"wrong checksum", []byte("another archive"), serving(plain), "SHA-256 checksum"},
		{"cut short", plain, cut, "unexpected EOF"},
		{"escaping path", escapingPath, serving(escapingPath), "path escapes"},
		{"escaping link", escapingLink, serving(escapingLink), "escapes the archive"},
	} {
		t.Run(row.name, func(t *testing.T) {
			download := downloadFrom(t, row.pinned, row.serve)
			_, err := download.Programs(t.Context())
			testkit.WantError(t, err, row.want)
			if left := testkit.Must(os.ReadDir(download.Cache)); len(left) > 0 {
				t.Errorf("the cache holds %v", left)
			}
		})
	}
}

func TestClusterChoosesTheRegistry(t *testing.T) {
	for _, row := range []struct{ name, setting, environment, want string }{
		{"default", "", "", "https://registry.npmjs.org/@"},
		{"environment", "", "https://npm.example/", "https://npm.example/@"},
		{"setting first", "https://mirror.example", "https://npm.example", "https://mirror.example/@"},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Setenv("npm_config_registry", "")
			t.Setenv("NPM_CONFIG_REGISTRY", row.environment)
			got := Download{Repository: row.setting}.url(build{name: "test"})
			if !strings.HasPrefix(got, row.want) {
				t.Errorf("got %s, want it to begin with %s", got, row.want)
			}
		})
	}
}
