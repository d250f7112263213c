package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/postern/postern/internal/dev/pgtest"
	"github.com/postern/postern/internal/dev/testkit"
)

type withPostgres struct{ m *testing.M }

func (w withPostgres) Run() int { return pgtest.Main(w.m) }

// TestMain also puts this very program on the PATH as `postern`.
func TestMain(m *testing.M) { testscript.Main(withPostgres{m}, map[string]func(){"postern": main}) }

func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("EMPTY_DATABASE", pgtest.Empty(t))
			return nil
		},
	})
}

func TestEverySettingIsDocumented(t *testing.T) {
	t.Parallel()
	page := string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "docs", "settings.md"))))
	err := kong.Visit(newParser().Model, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok && flag.Name != "help" {
			name := strings.TrimPrefix(flag.Envs[0], "POSTERN_")
			if !strings.Contains(page, "`"+name+"`") && !strings.Contains(page, "--"+flag.Name) {
				t.Errorf("docs/settings.md does not mention --%s", flag.Name)
			}
		}
		return next(nil)
	})
	if err != nil {
		t.Fatal(err)
	}
}
