package compat

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/postern/postern/internal/dev/testkit"
)

var clientPackages = []string{module + "/client", module + "/client/keyring", module + "/client/tenantdb"}

func declarationsFile(pkg string) string { return path.Base(pkg) + ".txt" }

func TestCompatClient(t *testing.T) {
	testkit.Slow(t)
	eachRelease(t, func(t *testing.T, dir string) {
		for _, pkg := range clientPackages {
			t.Run(path.Base(pkg), func(t *testing.T) {
				kept := testkit.Must(os.ReadFile(filepath.Join(dir, declarationsFile(pkg))))
				released, imported := typeCheck(t, pkg, string(kept))
				for _, message := range clientBreaks(released, imported[pkg]) {
					t.Error(message)
				}
			})
		}
	})
}

func TestCompatClientCheckTellsBreaksFromRenames(t *testing.T) {
	testkit.Slow(t)
	const pkg = module + "/client"
	const released = "package client; type Who struct{ ID string }; func (Who) Valid() bool; func Ask(Who) error"
	for _, row := range []struct{ name, next, want string }{
		{"removed function", "type Who struct{ ID string }; func (Who) Valid() bool", "Ask: removed"},
		{"removed method", "type Who struct{ ID string }; func Ask(Who) error", "Who.Valid: removed"},
		{"removed field", "type Who struct{}; func (Who) Valid() bool; func Ask(Who) error", "Who.ID: removed"},
		{"renamed type", "type Subject struct{ ID string }; func (Subject) Valid() bool; func Ask(Subject) error", "Who: removed"},
		{"renamed type with an alias", "type Who = Subject; type Subject struct{ ID string }; func (Subject) Valid() bool; func Ask(Subject) error", ""},
	} {
		t.Run(row.name, func(t *testing.T) {
			before, _ := typeCheck(t, pkg, released)
			after, _ := typeCheck(t, pkg, "package client; "+row.next)
			got := strings.Join(clientBreaks(before, after), "\n")
			if row.want == "" && got != "" {
				t.Errorf("got %q, want no break", got)
			}
			if !strings.Contains(got, row.want) {
				t.Errorf("got %q, want %q", got, row.want)
			}
		})
	}
}

func clientBreaks(released, present *types.Package) []string {
	var breaks []string
	for _, change := range apidiff.Changes(released, present).Changes {
		if !change.Compatible {
			breaks = append(breaks, change.Message)
		}
	}
	return breaks
}

// typeCheck reads declarations of pkg, and also returns the present pkg among their imports.
// Both versions share those imports, so an alias in one client package holds in the others.
func typeCheck(t *testing.T, pkg, source string) (*types.Package, importer) {
	t.Helper()
	files := token.NewFileSet()
	file := testkit.Must(parser.ParseFile(files, declarationsFile(pkg), source, 0))
	paths := []string{pkg}
	for _, spec := range file.Imports {
		paths = append(paths, testkit.Must(strconv.Unquote(spec.Path.Value)))
	}
	imported := importPackages(paths...)
	config := types.Config{Importer: imported, IgnoreFuncBodies: true}
	checked, err := config.Check(pkg, files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatalf("type-check the declarations: %v", err)
	}
	return checked, imported
}

type importer map[string]*types.Package

func importPackages(paths ...string) importer {
	imported := importer{}
	for _, pkg := range testkit.Must(load(packages.NeedTypes|packages.NeedFiles, paths...)) {
		imported[pkg.PkgPath] = pkg.Types
		// go test reuses a result until a file that the test itself looked at has changed.
		for _, file := range pkg.GoFiles {
			testkit.Must(os.Stat(file))
		}
	}
	return imported
}

// Import implements [types.Importer].
func (i importer) Import(path string) (*types.Package, error) {
	pkg, ok := i[path]
	if !ok {
		return nil, fmt.Errorf("%s was not loaded", path)
	}
	return pkg, nil
}
