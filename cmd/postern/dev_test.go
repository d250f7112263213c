//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/postern/postern/internal/dev"
	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
)

// devRun is `postern dev` as a process of its own.
type devRun struct {
	dev.Ready
	*child.Process

	t      *testing.T
	dir    string
	output *testkit.Buffer
}

func startDev(t *testing.T, dir string, flags ...string) *devRun {
	t.Helper()
	return startDevAs(t, "postern", dir, flags...)
}

func startDevAs(t *testing.T, program, dir string, flags ...string) *devRun {
	t.Helper()
	d := &devRun{t: t, dir: dir, output: &testkit.Buffer{}}
	readyFile := filepath.Join(t.TempDir(), "ready.json")
	cmd := exec.Command(program, append([]string{ //nolint:noctx // The clean-up ends it.
		"dev", "--ready-file", readyFile, "--evaluation-timeout=1m", "--decision-timeout=1m",
		"--http-addr=127.0.0.1:0", "--grpc-addr=127.0.0.1:0", "--admin-addr=127.0.0.1:0",
	}, flags...)...)
	cmd.Dir = dir
	cmd.Stdout = d.output
	cmd.Stderr = d.output
	d.Process = testkit.Must(child.Start(cmd, nil))
	t.Cleanup(func() { d.Stop(os.Interrupt) })
	testkit.Eventually(t, "dev is ready", func() bool {
		if d.Ended() {
			t.Fatalf("dev ended: %s", d.output)
		}
		content, err := os.ReadFile(readyFile)
		return err == nil && json.Unmarshal(content, &d.Ready) == nil
	})
	return d
}

// shell runs commands as a reader would paste them, with the default addresses turned into this run's.
func (d *devRun) shell(script string) string {
	d.t.Helper()
	testkit.Program(d.t, "curl")
	script = strings.NewReplacer("http://127.0.0.1:8180", d.HTTP, "http://127.0.0.1:8181", d.Admin).Replace(script)
	cmd := exec.CommandContext(d.t.Context(), "sh", "-ec", script)
	cmd.Dir = d.dir
	cmd.Env = append(os.Environ(), "no_proxy=*")
	var faults strings.Builder
	cmd.Stderr = &faults
	out, err := cmd.Output()
	if err != nil {
		d.t.Fatalf("%s: %v: %s%s", script, err, out, &faults)
	}
	return string(out)
}

func (d *devRun) postgresPID() int {
	pid, _, _ := strings.Cut(string(testkit.Must(os.ReadFile(filepath.Join(d.dir, ".postern/postgres/data/postmaster.pid")))), "\n")
	return testkit.Must(strconv.Atoi(pid))
}

var (
	printedCommand = regexp.MustCompile(`(?m)^  curl .*$`)
	anyCode        = regexp.MustCompile(`"code": ?"(\w+)"`)
)

func codes(text string) []string {
	var found []string
	for _, match := range anyCode.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func (d *devRun) wantPrintedCommandsToWork() {
	d.t.Helper()
	got := codes(d.shell(strings.Join(printedCommand.FindAllString(d.output.String(), -1), "\n")))
	if !slices.Equal(got, []string{"ALLOWED", "FORBIDDEN"}) {
		d.t.Errorf("the printed commands gave %v:\n%s", got, d.output)
	}
}

func TestDevDecidesKeepsItsDataAndLeavesNothingRunning(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "Ann's folder")
	testkit.Must(0, os.Mkdir(dir, 0o700))
	first := startDev(t, dir)
	first.wantPrintedCommandsToWork()
	if len(first.Tokens) != 4 || first.GRPC == "" || strings.Contains(first.output.String(), first.OperatorKey) {
		t.Errorf("ready with %+v:\n%s", first.Ready, first.output)
	}
	for role, bearer := range first.Tokens {
		if got := first.shell(`curl -s http://127.0.0.1:8181/v1/me -H "Authorization: Bearer ` + bearer + `"`); !strings.Contains(got, `"role":"`+role+`"`) {
			t.Errorf("the caller for %s is %s", role, got)
		}
	}
	postgres := first.postgresPID()
	// Ctrl-C goes to the whole process group.
	if err := errors.Join(syscall.Kill(-first.PID(), syscall.SIGINT), first.Wait()); err != nil {
		t.Errorf("Ctrl-C: %v\n%s", err, first.output)
	}
	if syscall.Kill(-postgres, 0) == nil {
		t.Error("Postgres is still running")
	}

	second := startDev(t, dir)
	second.wantPrintedCommandsToWork()
	if second.BusinessID != first.BusinessID || second.OperatorKey != first.OperatorKey {
		t.Error("the second run has another demo")
	}
	second.shell(`. .postern/env
		curl -sf -o /dev/null $POSTERN_URL/v1/businesses/$POSTERN_BUSINESS/invitations -H "X-API-Key: $(cat .postern/operator-key)" \
			-H 'Content-Type: application/json' -d '{"email": "ann@example.com", "role": "employee"}'
		postern doctor; postern cleanup; postern reseal
		postern doctor --data-key AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA= | grep 'FAIL  data key .*postern reseal'`)
	// An operator key can be revoked with the database alone.
	got := second.shell(`. .postern/env
		postern operator-key revoke $(postern operator-key list | cut -d' ' -f1)
		for try in $(seq 100); do
			curl -s http://127.0.0.1:8181/v1/me -H "X-API-Key: $(cat .postern/operator-key)" | grep UNAUTHENTICATED && break; sleep 0.1
		done`)
	if !slices.Equal(codes(got), []string{"UNAUTHENTICATED"}) {
		t.Errorf("a revoked operator key got %q", got)
	}
}

func TestDevTakesAPackDirectory(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	dir := t.TempDir()
	testkit.Must(0, os.WriteFile(filepath.Join(dir, "data.yaml"),
		[]byte(`pack: {owner_role: boss, roles: {boss: {permissions: ["*"]}, cook: {permissions: [soup.stir]}}}`), 0o600))
	startDev(t, dir, "--policy", dir).wantPrintedCommandsToWork()
}

// A page's tour is its shell blocks that call curl. The JSON block after one shows the codes that it gets.
var tourStep = regexp.MustCompile("(?s)```sh\n([^`]*curl [^`]*)```\n(?:\n```json\n([^`]*)```)?")

func TestDocsTours(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	for page, pack := range map[string]string{
		"README.md": "accounting", "docs/tour.md": "accounting", "docs/keyring.md": "accounting",
		"docs/sharing.md": "notes", "docs/lists.md": "accounting", "docs/authzen.md": "accounting",
		"docs/audit.md": "accounting", "docs/activity.md": "accounting",
	} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			var script, shown string
			for _, step := range tourStep.FindAllStringSubmatch(string(testkit.Must(os.ReadFile(filepath.Join("..", "..", page)))), -1) {
				script += step[1]
				shown += step[2]
			}
			testkit.Program(t, "jq")
			if got := startDev(t, t.TempDir(), "--policy", pack).shell(script); len(codes(shown)) == 0 || !slices.Equal(codes(got), codes(shown)) {
				t.Errorf("the page shows %v, but its commands gave:\n%s", codes(shown), got)
			}
		})
	}
}
