//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/testkit"
)

// send answers with the status and the body.
func send(t *testing.T, method, url, bearer, body string) (int, string) {
	request := testkit.Must(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+bearer)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body) // A cut answer fails whatever reads it.
	return response.StatusCode, string(answer)
}

func TestDocsGuideToAdopting(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	page := docPage("adopting.md")
	d := startDev(t, t.TempDir(), "--api-keys-per-hour=0")
	example := filepath.Join(d.dir, "example")
	addr := fmt.Sprint("127.0.0.1:", testkit.Must(child.FreePort(t.Context())))
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", example, "../../docs/example").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	testkit.Must(0, os.Symlink(testkit.Must(filepath.Abs("../../docs")), filepath.Join(d.dir, "docs")))
	steps := blocks(page, "sh")
	app := "http://" + addr
	follow := func(steps ...string) string {
		return d.shell(strings.NewReplacer("go run ./docs/example", "./example", "http://127.0.0.1:8080", app).Replace(strings.Join(steps, "")))
	}
	follow(append(steps[:3:3], "printf %s $POSTERN_APP_DATABASE_URL > app-url")...)
	url := string(testkit.Must(os.ReadFile(filepath.Join(d.dir, "app-url"))))

	cmd := exec.CommandContext(t.Context(), example, "serve")
	cmd.Env = append(os.Environ(), "POSTERN_APP_DATABASE_URL="+url+"&pool_max_conns=3", "EXAMPLE_POSTERN_URL="+d.HTTP, "EXAMPLE_ADDR="+addr)
	cmd.Stderr = d.output
	defer testkit.Must(child.Start(cmd, nil)).Stop(syscall.SIGTERM)
	testkit.Eventually(t, "the app listens", func() bool { status, _ := send(t, "GET", app+"/api/me", d.Tokens["scraper"], ""); return status == 200 })

	shownFields := regexp.MustCompile(`"(code|description|reference)": ?"([^"]*)"`)
	valuesOf := func(text string) string {
		return shownFields.ReplaceAllString(strings.Join(shownFields.FindAllString(text, -1), " "), "$2")
	}
	got := valuesOf(follow("export POSTERN_APP_DATABASE_URL=$(cat app-url)\n", steps[3], steps[4]))
	shown := valuesOf(strings.Join(blocks(page, "json"), ""))
	if got != shown || !strings.Contains(shown, "Office rent Flour Office rent FORBIDDEN") {
		t.Errorf("the page shows %s\nits commands gave %s", shown, got)
	}

	for _, route := range []string{"GET /api/charges", "POST /api/charges", "DELETE /api/charges/1", "GET /api/documents", "POST /api/documents", "GET /api/transactions"} {
		method, path, _ := strings.Cut(route, " ")
		if status, body := send(t, method, app+path, d.Tokens["scraper"], "{}"); status != http.StatusForbidden {
			t.Errorf("the scraper's %s: %d %s", route, status, body)
		}
	}
	if status, body := send(t, "DELETE", app+"/api/charges/2", d.Tokens["business_owner"], ""); status != http.StatusNotFound {
		t.Errorf("deleting another business's charge: %d %s", status, body)
	}
	t.Run("a hundred callers on three connections", func(t *testing.T) { callConcurrently(t, d, app) })

	python := strings.ReplaceAll(blocks(page, "python")[0], "127.0.0.1:8180", strings.TrimPrefix(d.HTTP, "http://")) +
		fmt.Sprintf("print([decide({'Authorization': 'Bearer %s'}, a)['code'] for a in ('charges.read', 'salaries.read')])", d.Tokens["employee"])
	if out, err := exec.CommandContext(t.Context(), testkit.Program(t, "python3"), "-c", python).CombinedOutput(); string(out) != "['ALLOWED', 'FORBIDDEN']\n" {
		t.Errorf("the Python gave %s, %v", out, err)
	}
}

func callConcurrently(t *testing.T, d *devRun, app string) {
	const bakery = "7b0c1d9e-52a4-4c3f-8e16-0a9d4f6b2c71"
	var key struct{ Key string }
	_, made := send(t, "POST", d.Admin+"/v1/businesses/"+bakery+"/api-keys", d.OperatorKey, `{"name": "books", "role": "accountant"}`)
	testkit.Must(0, json.Unmarshal([]byte(made), &key))
	bearers := [2]string{d.Tokens["accountant"], key.Key}
	ownWords := [2][]string{{"Office rent", "demo"}, {"Flour", "bakery"}}
	var callers sync.WaitGroup
	for n := range 100 {
		callers.Go(func() {
			own := ownWords[n%2]
			theirs := append(slices.Clone(ownWords[1-n%2]), "code")
			for _, step := range [][4]string{
				{"POST", "/api/transactions", `{"reference": "` + own[1] + `"}`, own[1]},
				{"GET", "/api/transactions", "", own[1]}, {"GET", "/api/charges", "", own[0]}, {"GET", "/api/documents", "", own[0]},
			} {
				_, body := send(t, step[0], app+step[1], bearers[n%2], step[2])
				if !strings.Contains(body, step[3]) || slices.ContainsFunc(theirs, func(word string) bool { return strings.Contains(body, word) }) {
					t.Errorf("%s: %s %s gave %.300s", own[1], step[0], step[1], body)
				}
			}
		})
	}
	callers.Wait()
}
