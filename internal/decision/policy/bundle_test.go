package policy

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	opacompile "github.com/open-policy-agent/opa/v1/compile"

	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/policies"
)

func TestPolicyWhatOPABuildsIsAPack(t *testing.T) {
	t.Parallel()
	root := filepath.Join("..", "..", "..", "policies")
	// The rules keep the path that they were built from, and a hidden folder in it must not hide them.
	pack := filepath.Join(t.TempDir(), ".config", "pack")
	testkit.Must(0, os.CopyFS(pack, os.DirFS(filepath.Join(root, "packs", "bookkeeping"))))
	var built bytes.Buffer
	testkit.Must(0, opacompile.New().WithOutput(&built).WithPaths(
		filepath.Join(root, "base", "decision.rego"), pack).Build(t.Context()))
	archive := filepath.Join(t.TempDir(), "bundle.tar.gz")
	testkit.Must(0, os.WriteFile(archive, built.Bytes(), 0o600))
	p := testkit.Must(Load(t.Context(), archive, roomy))
	adjusting := &Input{Subject: Subject{Role: "accountant"}, Action: "accounts.update", Resource: Resource{Attributes: []byte(`{"adjustment": true}`)}}
	if got, err := p.Decide(t.Context(), adjusting); !got.Allow || p.Pack.Roles["consultant"].ExpiresAfter == 0 {
		t.Errorf("got %+v, %v", got, err)
	}

	testkit.Must(0, os.WriteFile(archive, built.Bytes()[:built.Len()-4], 0o600))
	_, err := Load(t.Context(), archive, roomy)
	testkit.WantError(t, err, "unexpected EOF")
}

type schema struct {
	Properties map[string]schema
}

func (s schema) leaves(prefix string) (all []string) {
	for name, inner := range s.Properties {
		all = append(all, inner.leaves(prefix+name+".")...)
		if inner.Properties == nil {
			all = append(all, prefix+name)
		}
	}
	return all
}

func TestPolicyTheSchemaAndTheReferenceHaveTheWholeInput(t *testing.T) {
	t.Parallel()
	var s schema
	testkit.Must(0, json.Unmarshal(testkit.Must(policies.Files.ReadFile("input.schema.json")), &s))
	page := string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "..", "docs", "input.md"))))
	var want []string
	for _, f := range fields {
		name := strings.Join(f.path, ".")
		want = append(want, name)
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("docs/input.md lacks %s", name)
		}
	}
	if got := slices.Sorted(slices.Values(s.leaves(""))); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("the schema has %v", got)
	}
}
