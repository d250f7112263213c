package e2e

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/testkit"
)

// levels are the bookkeeping pack's, and levelOf its roles'.
var (
	levels  = []string{"admin", "manager", "accountant", "user", "consultant"}
	levelOf = map[string]string{"admin": "admin", "manager": "manager", "accountant": "accountant", "bookkeeper": "user", "viewer": "consultant", "consultant": "consultant"}
	byHand  = keyring.Cause{Reason: keyring.Manual}
)

// tap is a member's connection. It keeps what passes, and can play a server that lies.
type tap struct {
	next    http.RoundTripper
	traffic *testkit.Buffer
	// before runs ahead of a call, and lie replaces its answer. Their keys are a method and the path's last part.
	before map[string]func()
	lie    map[string]func(body string) (string, error)
}

func (tp *tap) RoundTrip(request *http.Request) (*http.Response, error) {
	call := request.Method + " " + path.Base(request.URL.Path)
	if hook := tp.before[call]; hook != nil {
		hook()
	}
	_, _ = tp.traffic.Write(testkit.Must(httputil.DumpRequest(request, true)))
	response, err := tp.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, err
	}
	_, _ = tp.traffic.Write(content)
	if lie := tp.lie[call]; lie != nil {
		told, err := lie(string(content))
		if err != nil {
			return nil, err
		}
		content = []byte(told)
	}
	answer := *response
	answer.Body = io.NopCloser(bytes.NewReader(content))
	return &answer, nil
}

// user is a member on a device of their own.
type user struct {
	person
	*keyring.Session

	client             *keyring.Client
	tap                *tap
	passphrase         []byte
	level, fingerprint string
}

// crew is a business with a keyring.
type crew struct {
	*business
	keyring.CreateResult

	ctx     context.Context //nolint:containedctx // It is the test's.
	mode    keyring.Mode
	admin   *user
	traffic testkit.Buffer
}

func inBothModes(t *testing.T, test func(t *testing.T, c *crew)) {
	t.Helper()
	for _, mode := range []keyring.Mode{keyring.Managed, keyring.Private} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			test(t, newCrew(t, mode))
		})
	}
}

func newCrew(t *testing.T, mode keyring.Mode) *crew {
	t.Helper()
	return newWorld(t, withPack("bookkeeping")).business().withKeyring(mode)
}

func (b *business) withKeyring(mode keyring.Mode) *crew {
	c := &crew{business: b, ctx: b.w.t.Context(), mode: mode}
	c.admin = c.device(b.owner, "admin")
	if mode == keyring.Managed {
		testkit.Must(c.admin.client.CreateManaged(c.ctx, ""))
	} else {
		c.CreateResult = testkit.Must(c.admin.client.CreatePrivate(c.ctx, c.admin.passphrase, levels, ""))
	}
	testkit.Must(0, c.open(c.admin))
	return c
}

func (c *crew) device(p person, level string) *user {
	u := &user{person: p, level: level, passphrase: []byte("otter lantern gravel " + uuid.NewString())}
	u.tap = &tap{c.w.client.Transport, &c.traffic, map[string]func(){}, map[string]func(string) (string, error){}}
	u.client = &keyring.Client{
		URL: "http://" + c.w.AdminAddr, Business: uuid.MustParse(c.id), Pins: &keyring.MemoryPins{}, HTTP: &http.Client{Transport: u.tap},
		Credential: func(context.Context) (string, error) { return u.token, nil },
	}
	return u
}

func (c *crew) open(u *user) error {
	open := func(ctx context.Context) (*keyring.Session, error) { return u.client.Unlock(ctx, u.passphrase) }
	if c.mode == keyring.Managed {
		open = u.client.OpenManaged
	}
	session, err := open(c.ctx)
	if err != nil {
		return err
	}
	u.Session = session
	return nil
}

// enrolled is a new member who awaits the admin's confirmation.
func (c *crew) enrolled(role string) *user {
	p := c.w.account()
	p.id = c.invite(p.email, role).acceptAs(p).want(http.StatusOK).text("user_id")
	u := c.device(p, levelOf[role])
	if c.mode == keyring.Private {
		u.fingerprint = testkit.Must(u.client.Enrol(c.ctx, u.passphrase, c.Fingerprint, false))
	}
	return u
}

func (c *crew) confirm(u *user) error {
	return c.admin.Confirm(c.ctx, keyring.Confirmation{UserID: uuid.MustParse(u.id), Level: u.level, Fingerprint: u.fingerprint})
}

// join takes someone from an invitation to their keys.
func (c *crew) join(role string) *user {
	u := c.enrolled(role)
	if c.mode == keyring.Private {
		testkit.Must(0, c.confirm(u))
	}
	testkit.Must(0, c.open(u))
	return u
}

func (c *crew) remove(u *user) {
	c.call(c.admin.token, "DELETE /members/"+u.id, nil).want(http.StatusOK)
}

func (c *crew) rotateBy(u *user, cause keyring.Cause) (err error) {
	if c.mode == keyring.Managed {
		_, err = u.client.RotateManaged(c.ctx, cause)
	} else {
		_, _, err = u.Rotate(c.ctx, u.passphrase, keyring.RotateOptions{Cause: cause})
	}
	return err
}

// settle brings about the rotation that a revocation owes: by waiting, or by the admin's client.
func (c *crew) settle() {
	c.w.t.Helper()
	if c.mode == keyring.Private {
		c.status(c.admin).has("rotation_required", "true")
		testkit.Must(0, c.rotateBy(c.admin, keyring.Cause{Reason: keyring.UserRevocation}))
	}
	c.w.idle()
	c.status(c.admin).has("rotation_required", "false")
}

func (c *crew) status(u *user) reply { return c.call(u.token, "GET /keyring", nil).want(http.StatusOK) }

func (c *crew) history() reply {
	return c.call(c.w.operator, "GET /keyring/rotations", nil).want(http.StatusOK)
}

func (c *crew) write(u *user, level string) []byte {
	return testkit.Must(u.Encrypt(c.ctx, level, []byte("the books"), "row 1"))
}

func (c *crew) reads(u *user, ciphertext []byte) bool {
	plaintext, err := u.Decrypt(c.ctx, ciphertext, "row 1")
	return err == nil && string(plaintext) == "the books"
}

func wantIs(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func swap(old, next string) func(string) (string, error) {
	return func(body string) (string, error) { return strings.ReplaceAll(body, old, next), nil }
}

// meeting returns a function that holds the first n callers until all have come.
func meeting(n int) func() {
	var all sync.WaitGroup
	all.Add(n)
	return func() { all.Done(); all.Wait() }
}
