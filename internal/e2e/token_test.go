package e2e

import (
	"crypto/rand"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/testkit"
)

const pause = 10 * time.Second

var keysDown = fakeauth0.Fault{Match: "GET /.well-known/jwks.json", Status: http.StatusServiceUnavailable}

func TestTokenUnknownKeyIDsCannotDriveFetches(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	rest := "." + w.tenant.Claims("auth0|x").Encode() + ".c2ln"
	w.clock.Advance(pause)
	before := len(w.tenant.Calls(keysDown.Match))
	began := time.Now()
	var senders sync.WaitGroup
	for range 20 {
		senders.Go(func() {
			for range 50 {
				w.wantCode(fakeauth0.Fields{"alg": "RS256", "typ": "JWT", "kid": rand.Text()}.Encode()+rest, "charges.read", "UNAUTHENTICATED")
			}
		})
	}
	senders.Wait()
	fetches := len(w.tenant.Calls(keysDown.Match)) - before
	pauses := int(time.Since(began) / pause)
	if fetches < 1 || fetches > 1+pauses {
		t.Errorf("%d fetches in %d pauses", fetches, 1+pauses)
	}
}

func TestTokenAnotherIssuersTokenCausesNoFetch(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	w.clock.Advance(pause)
	before := len(w.tenant.Calls(keysDown.Match))
	w.wantCode(w.alteredToken(w.stranger(), fakeauth0.Fields{"kid": "theirs"}, fakeauth0.Fields{"iss": "https://other.example.com/"}), "x", "UNAUTHENTICATED")
	if len(w.tenant.Calls(keysDown.Match)) != before {
		t.Error("the keys were fetched for a token of another issuer")
	}
}

func TestTokenKeysRotateInAndOut(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	owner := w.business().owner
	old := w.tenant.Key()
	next := fakeauth0.NewKey()
	w.wantCode(owner.token, "charges.read", "ALLOWED")

	w.tenant.Publish(next, old)
	w.clock.Advance(pause)
	fresh := w.tenant.Token(owner.auth0ID)
	w.wantCode(fresh, "charges.read", "ALLOWED")
	w.wantCode(owner.token, "charges.read", "ALLOWED")

	w.tenant.Publish(next)
	w.clock.Advance(5 * time.Minute)
	testkit.Eventually(t, "the withdrawn key stops working", func() bool { return w.code(owner.token, "charges.read") == "UNAUTHENTICATED" })
	w.wantCode(fresh, "charges.read", "ALLOWED")

	// Another key under the same id is a withdrawal too.
	w.tenant.Publish(&fakeauth0.Key{ID: next.ID, Private: old.Private})
	w.clock.Advance(5 * time.Minute)
	testkit.Eventually(t, "the replaced key stops working", func() bool { return w.code(fresh, "charges.read") == "UNAUTHENTICATED" })
}

func TestTokenATokenExpiresAfterTheSkew(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	token := w.alteredToken(w.business().owner, nil, fakeauth0.Fields{"exp": w.clock.Now().Add(time.Minute).Unix()})
	w.clock.Advance(time.Minute + time.Second)
	w.wantCode(token, "charges.read", "ALLOWED")
	w.clock.Advance(30 * time.Second)
	w.wantCode(token, "charges.read", "UNAUTHENTICATED")
}

func TestTokenTheLastGoodKeysServeThroughAnOutageForSixHours(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	w.tenant.InjectFault(keysDown)
	w.clock.Advance(5 * time.Hour)
	w.wantCode(b.owner.token, "charges.read", "ALLOWED")
	// An outage must not look like a bad token: the key may be a new one.
	w.wantCode(w.alteredToken(b.owner, fakeauth0.Fields{"kid": "new"}, nil), "charges.read", "UNAVAILABLE")

	w.clock.Advance(time.Hour)
	w.wantCode(b.owner.token, "charges.read", "UNAVAILABLE")
	w.get("/readyz").want(http.StatusServiceUnavailable)
	w.wantCode(b.key("employee").secret, "charges.read", "ALLOWED")
}

func TestTokenStartingWhileAuth0IsDown(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	first := newWorld(t)
	owner := first.business().owner
	first.tenant.InjectFault(keysDown)
	w := first.unready()
	w.get("/healthz").want(http.StatusOK)
	w.get("/readyz").want(http.StatusServiceUnavailable)
	w.agree(w.transports(), testCase{name: "no keys", probe: as(owner.token, "GET /api/charges"), code: "UNAVAILABLE", words: "signing keys"})

	w.tenant.ClearFaults()
	w.clock.Advance(pause)
	testkit.Eventually(t, "it is ready, unasked", func() bool { return w.get("/readyz").status == http.StatusOK })
	w.wantCode(owner.token, "charges.read", "ALLOWED")
}
