package policy

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/dev/testkit"
)

// FuzzPack wants a fault that can be shown, or else a pack whose data alone gives nothing to a role that it does not have.
func FuzzPack(f *testing.F) {
	f.Add("pack: {owner_role: a, roles: {a: &r {permissions: ['*']}, b: *r}}")
	f.Add(`pack:
  owner_role: a
  key_levels: [x]
  everyone_group: All
  roles: {a: {permissions: [n.*], may_assign: [a], key_level: x, api_key: true, expires_after: 1h, activity: [n]}}
  routes: [{match: "GET /n/{id}", action: n.read, resource: n}, {match: "/s/{rest...}", public: true}]
  resources: {n: {actions: [n.x], levels: [{name: r, actions: [n.read]}]}}
  default_plan: p
  plans: {p: {features: [team], seats: {total: 2, a: 1}}}`)
	f.Add("pack:\n  owner_role: a\n  roles: {a: {permissions: [n.*]}}\n  routes: [{match: \"GET /n/{id}\", action: n.read, resource: n}]\n  resources: {n: {levels: [{name: r, actions: [n.read]}]}}")
	f.Fuzz(func(t *testing.T, data string) {
		p, err := compileData(t, data)
		if _, shown := errors.AsType[pack.Faults](err); shown {
			return
		}
		if err != nil {
			t.Fatalf("the error is no fault of the pack: %v", err)
		}
		for _, action := range append([]string{"n.read"}, p.Actions[:min(len(p.Actions), 3)]...) {
			if result, err := p.Decide(t.Context(), &Input{Subject: Subject{Type: User, Role: "\x00"}, Action: action}); err == nil && result.Allow {
				t.Fatalf("a stranger may %s", action)
			}
		}
	})
}

func compileData(t *testing.T, data string) (*Policy, error) {
	t.Helper()
	files, err := Received(map[string]string{"data.yaml": data})
	if err != nil {
		return nil, err
	}
	return Compile(t.Context(), files, roomy)
}

func FuzzBundle(f *testing.F) {
	var seed bytes.Buffer
	w := tar.NewWriter(&seed)
	for name, text := range map[string]string{"/pack/data.json": `{"pack": {"owner_role": "a"}}`, "pack/x.rego": "package app"} {
		testkit.Must(0, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))}))
		testkit.Must(w.Write([]byte(text)))
	}
	testkit.Must(0, w.Close())
	f.Add(seed.Bytes())
	file := filepath.Join(f.TempDir(), "bundle.tar.gz")
	f.Fuzz(func(t *testing.T, archive []byte) {
		var packed bytes.Buffer
		w := testkit.Must(gzip.NewWriterLevel(&packed, gzip.NoCompression))
		testkit.Must(w.Write(archive))
		testkit.Must(0, w.Close())
		testkit.Must(0, os.WriteFile(file, packed.Bytes(), 0o600))
		files, _ := Read(file)
		for name := range files {
			if !fs.ValidPath(name) {
				t.Fatalf("it has the file %q", name)
			}
		}
	})
}
