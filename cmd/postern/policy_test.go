package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/testkit"
)

func docPage(name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "docs", name))))
}

// blocks returns the content of a page's code blocks in one language.
func blocks(page, language string) (all []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```\n").FindAllStringSubmatch(page, -1) {
		all = append(all, match[1])
	}
	return all
}

func TestDocsPolicyTutorial(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	testkit.Program(t, "jq")
	page := docPage("policy-tutorial.md")
	// Where a reader waits a moment for the replica to save, the test waits for as long as that takes.
	script := strings.NewReplacer(
		"sleep 3\npostern policy replay", "until postern policy replay books 2>&1 | grep -q '^3 dec'; do sleep 0.2; done\npostern policy replay",
		"sleep 3\npostern policy shadow", "until postern policy shadow | grep -q '^2 dec'; do sleep 0.2; done\npostern policy shadow",
	).Replace(strings.Join(blocks(page, "sh"), ""))
	got := startDev(t, t.TempDir(), "--policy", "database").shell("set +e; exec 2>&1; export POSTERN_EVALUATION_TIMEOUT=1m\n" + script)
	rest := got
	for line := range strings.Lines(strings.Join(blocks(page, "text"), "")) {
		at := regexp.MustCompile(strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")).FindStringIndex(rest)
		if at == nil {
			t.Fatalf("the page shows %q, but its commands gave:\n%s", line, got)
		}
		rest = rest[at[1]:]
	}
}

func TestDocsRecipes(t *testing.T) {
	t.Parallel()
	for _, recipe := range strings.Split(docPage("recipes.md"), "\n## ")[1:] {
		title, _, _ := strings.Cut(recipe, "\n")
		t.Run(title, func(t *testing.T) {
			t.Parallel()
			files := testkit.Must(policy.Read("accounting"))
			rego := blocks(recipe, "rego")
			delete(files, "accounting_test.rego")
			files["data.yaml"] += strings.Join(blocks(recipe, "yaml"), "")
			files["recipe_test.rego"] = rego[1]
			// Without its rule, a recipe's test must fail.
			for _, withRule := range []bool{false, true} {
				if withRule {
					files["recipe.rego"] = rego[0]
				}
				p, err := policy.Compile(t.Context(), files, policy.Options{Limit: time.Minute})
				if err != nil {
					t.Fatalf("%s: %v", title, err)
				}
				if report := testkit.Must(p.Test(t.Context())); (report.Passed > 0 && len(report.Failures) == 0) != withRule {
					t.Errorf("%s, with its rule %t: %+v", title, withRule, report)
				}
			}
		})
	}
}

func TestPolicyReplayShowsItsProgressOnATerminal(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "log")
	line := `{"code":"ALLOWED","input":{"subject":{"type":"user","role":"employee"},"action":"charges.read"},"reads":[]}` + "\n"
	testkit.Must(0, os.WriteFile(log, []byte(strings.Repeat(line, 100)), 0o600))
	cmd := exec.CommandContext(t.Context(), "postern", "policy", "replay", "accounting", log, "--evaluation-timeout=1m")
	terminal := testkit.Must(pty.Start(cmd))
	defer terminal.Close()
	screen, _ := io.ReadAll(terminal) // It ends in an error when the command does.
	if err := cmd.Wait(); err != nil || !strings.Contains(string(screen), "replaying") || !strings.Contains(string(screen), "100 decisions compared, 0 skipped: no change") {
		t.Errorf("%v: %q", err, screen)
	}
}
