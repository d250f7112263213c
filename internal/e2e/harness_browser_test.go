package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
	"github.com/postern/postern/internal/server"
)

// markup is typed into every free-text field. If a page took it for HTML, it would have an element with this id.
const markup = `"'></textarea><i id=planted>&amp;`

func withConsole(s *server.Settings) {
	s.ConsoleClientID = fakeauth0.ConsoleID
	s.ConsoleClientSecret = fakeauth0.ConsoleSecret
	s.Operators = []string{"auth0|operator"}
}

// openConsole tells the tenant where the console is, and gives the operator an account.
func (w *world) openConsole() (base string, operator person) {
	base = "http://" + w.AdminAddr
	w.tenant.SetWebApplication(fakeauth0.ConsoleAt(base))
	return base, w.enrol(person{auth0ID: "auth0|operator", email: "operator@example.com"})
}

func (w *world) enrol(p person) person {
	w.tenant.Add(fakeauth0.Account{ID: p.auth0ID, Email: p.email, Password: password, Verified: true, Logins: 1})
	return p
}

// browser is one person's Chromium. It has no mouse: every journey is made by keyboard.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T, language string) *browser {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(testkit.Program(t, "chromium")), chromedp.DisableGPU, chromedp.WindowSize(1280, 900), chromedp.Flag("accept-lang", language),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	limited, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 8*time.Minute)
	allocated, free := chromedp.NewExecAllocator(limited, options...)
	ctx, closeTab := chromedp.NewContext(allocated)
	messages := chromedp.Console(ctx)
	var listening sync.WaitGroup
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				continue
			}
			isError := m.Type == chromedp.ConsoleException || m.Type == "error"
			// Chromium also logs a page that is a refusal.
			isRefusedPage := strings.Contains(m.Text, "responded with a status of 4") && !strings.Contains(m.URL, "/static/")
			if isError && !isRefusedPage {
				t.Errorf("%s logs: %s", m.URL, m.Text)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		listening.Wait()
		free()
		stop()
	})
	return &browser{t, ctx}
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) *browser {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
	return b
}

// read evaluates a script that gives text. Between two pages there is none.
func (b *browser) read(script string) string {
	text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
	return text
}

func (b *browser) text() string {
	return b.read(`document.readyState === "complete" && !document.body.ariaBusy ? document.body.innerText : ""`)
}

func (b *browser) visit(address string) *browser {
	b.t.Helper()
	return b.do(chromedp.Navigate(address))
}

// sees waits until the page shows all the texts.
func (b *browser) sees(texts ...string) *browser {
	b.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(25 * time.Millisecond) {
		shown := b.text()
		if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(shown, text) }) {
			return b
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("waited for %q, and the page shows:\n%s", texts, shown)
		}
	}
}

func (b *browser) lacks(text string) *browser {
	b.t.Helper()
	if shown := b.text(); shown == "" || strings.Contains(shown, text) {
		b.t.Errorf("the page should not show %q:\n%s", text, shown)
	}
	return b
}

const focusedName = `(e => e === document.body ? "" : (e.ariaLabel ?? e.labels?.[0]?.innerText ?? e.innerText).trim())(document.activeElement)`

// reach presses a key until the control whose name begins so has the focus.
func (b *browser) reach(key, name string) *browser {
	b.t.Helper()
	for range 150 {
		b.do(chromedp.KeyEvent(key))
		if strings.HasPrefix(b.read(focusedName), name) {
			return b
		}
	}
	b.t.Fatalf("the keyboard cannot reach %q in:\n%s", name, b.text())
	return b
}

func (b *browser) press(name string) *browser {
	b.t.Helper()
	return b.reach(kb.Tab, name).do(chromedp.KeyEvent(kb.Enter))
}

func (b *browser) fill(name, text string) *browser {
	b.t.Helper()
	return b.reach(kb.Tab, name).do(chromedp.KeyEvent(text))
}

// choose enters a group of radio buttons at one, and moves to another.
func (b *browser) choose(entry, name string) *browser {
	b.t.Helper()
	return b.reach(kb.Tab, entry).reach(kb.ArrowDown, name)
}

// comeBack returns to the tab, which makes its page ask whether its reader still has access.
func (b *browser) comeBack() *browser {
	b.read(`document.dispatchEvent(new Event("visibilitychange")), ""`)
	return b
}

func (b *browser) signIn(email string) *browser {
	b.t.Helper()
	return b.sees("Auth0 stand-in", "Continue").fill("Email", email).fill("Password", password).press("Continue")
}

const violations = `axe.run({runOnly: %s}).then(found => "checked" + found.violations.map(v => "\\n" + v.id + ": " + v.nodes.map(n => n.html).join(" ")).join(""))`

// inspect checks the page wide and narrow, light and dark. POSTERN_TEST_SCREENSHOTS names a folder for pictures of it.
func (b *browser) inspect(name string) *browser {
	b.t.Helper()
	if b.read(`String(!!document.getElementById("planted"))`) != "false" {
		b.t.Errorf("%s takes text for markup", name)
	}
	axe, err := os.ReadFile(os.Getenv("POSTERN_TEST_AXE"))
	if err != nil && os.Getenv("CI") == "true" {
		b.t.Fatalf("POSTERN_TEST_AXE must name axe.min.js: %v", err)
	}
	b.read("if (!window.axe) {" + string(axe) + "\n}; ''")
	for _, look := range []struct {
		scheme, rules string
		width         int64
	}{{"dark", `["color-contrast", "scrollable-region-focusable"]`, 375}, {"light", `["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]`, 1280}} {
		b.look(look.scheme, look.width, name)
		if got := b.read(fmt.Sprintf(violations, look.rules)); got != "checked" && axe != nil {
			b.t.Errorf("%s, %s: %s", name, look.scheme, got)
		}
		if b.read("String(document.documentElement.scrollWidth <= innerWidth)") != "true" {
			b.t.Errorf("%s is wider than %d pixels", name, look.width)
		}
	}
	if os.Getenv("POSTERN_TEST_SCREENSHOTS") != "" {
		b.look("light", 375, name)
		b.look("dark", 1280, name)
	}
	return b
}

func (b *browser) look(scheme string, width int64, name string) {
	b.do(chromedp.EmulateViewport(width, 800))
	testkit.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}}}))
	if dir := os.Getenv("POSTERN_TEST_SCREENSHOTS"); dir != "" {
		b.read(`scrollTo(0, 0), ""`)
		picture := testkit.Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))
		testkit.Must(0, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%s-%d.png", name, scheme, width)), picture, 0o600))
	}
}
