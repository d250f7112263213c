//go:build linux

package main

import (
	"debug/elf"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
)

// TestChartImageRunsInAnEmptyRoot does by hand what the Dockerfile says, since no container engine is at hand.
func TestChartImageRunsInAnEmptyRoot(t *testing.T) {
	testkit.Slow(t)
	if os.Getenv("CI") != "true" {
		t.Skip("it builds all of Postern again, so it runs with CI=true")
	}
	t.Parallel()
	dockerfile := string(testkit.Must(os.ReadFile("../../Dockerfile")))
	stage := t.TempDir()
	root := t.TempDir()
	lines := func(pattern string) [][]string {
		return regexp.MustCompile("(?m)^"+pattern+"$").FindAllStringSubmatch(dockerfile, -1)
	}
	build := exec.CommandContext(t.Context(), "sh", "-c", strings.ReplaceAll(lines("RUN (.*go build.*)")[0][1], "/out/", stage+"/"))
	build.Dir = "../.."
	build.Env = append(os.Environ(), "GOFLAGS=")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	testkit.Must(0, os.Chmod(root, 0o755))
	for _, copied := range lines(`COPY --from=build (\S+) (\S+)`) {
		testkit.Must(0, os.MkdirAll(filepath.Dir(root+copied[2]), 0o755))
		testkit.Must(0, os.WriteFile(root+copied[2], testkit.Must(os.ReadFile(strings.Replace(copied[1], "/out/", stage+"/", 1))), 0o755))
	}
	binary := testkit.Must(elf.Open(root + "/postern"))
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary is not static")
	}

	// The binary needs no checkout.
	d := startDevAs(t, root+"/postern", t.TempDir())
	d.wantPrintedCommandsToWork()

	var entry, args []string
	testkit.Must(0, json.Unmarshal([]byte(lines("ENTRYPOINT (.*)")[0][1]), &entry))
	testkit.Must(0, json.Unmarshal([]byte(lines("CMD (.*)")[0][1]), &args))
	user := testkit.Must(strconv.Atoi(lines(`USER ([1-9]\d*):\d+`)[0][1]))
	addr := fmt.Sprint("127.0.0.1:", testkit.Must(child.FreePort(t.Context())))
	serve := exec.CommandContext(t.Context(), entry[0], args...)
	serve.Env = strings.Fields(d.shell(`. .postern/env; env | grep '^POSTERN_\(DATABASE_URL\|POLICY\|AUTH0_ISSUER\|AUTH0_AUDIENCE\)='`))
	serve.Env = append(serve.Env, "POSTERN_HTTP_ADDR="+addr, "POSTERN_GRPC_ADDR=off", "POSTERN_EVALUATION_TIMEOUT=1m")
	serve.Dir = "/"
	serve.Stderr = d.output
	serve.SysProcAttr = &syscall.SysProcAttr{Chroot: root, Credential: &syscall.Credential{Uid: uint32(user), Gid: uint32(user)}}
	if os.Geteuid() != 0 {
		t.Skip("the rest needs root, to enter an empty root directory")
	}
	testkit.Must(0, serve.Start())
	testkit.Eventually(t, "it decides in an empty root", func() bool {
		status, body := send(t, http.MethodPost, "http://"+addr+"/decide", d.Tokens["accountant"], `{"action": "charges.read"}`)
		return status == http.StatusOK && strings.Contains(body, "ALLOWED")
	})
	testkit.Must(0, serve.Process.Signal(syscall.SIGTERM))
	if err := serve.Wait(); err != nil {
		t.Errorf("%v: %s", err, d.output)
	}
}
