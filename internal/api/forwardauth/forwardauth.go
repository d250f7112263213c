// Package forwardauth answers the proxies that describe a request in headers:
// Caddy and Traefik at /forward-auth, nginx at /auth-request.
//
// All of them pass the client's own headers on. So each endpoint trusts one set
// of names, which its proxy overwrites, and never falls back to another.
package forwardauth

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/postern/postern/internal/api/wire"
	"github.com/postern/postern/internal/decision"
)

// Register adds the two endpoints.
func Register(mux *http.ServeMux, decider *decision.Decider) {
	mux.HandleFunc("/forward-auth", func(w http.ResponseWriter, r *http.Request) {
		v := decide(decider, r, decision.ForwardAuth, forwarded)
		wire.Answer(w, &v, v.Code.Status())
	})
	mux.HandleFunc("/auth-request", func(w http.ResponseWriter, r *http.Request) {
		v := decide(decider, r, decision.AuthRequest, original)
		status := v.Code.Status()
		if v.Code == decision.BadRequest {
			status = http.StatusForbidden // nginx would turn a 400 into a 500.
		}
		wire.Answer(w, &v, status)
	})
}

func decide(
	decider *decision.Decider, r *http.Request, transport decision.Transport, read func(http.Header, *decision.HTTPRequest) error,
) decision.Verdict {
	headers := wire.HTTPHeaders(r.Header)
	// These proxies send no body, and do not say whether there was one.
	request := &decision.HTTPRequest{Headers: headers, BodyCut: true}
	if err := read(r.Header, request); err != nil {
		return decider.Reject(transport, err.Error())
	}
	return decider.Decide(r.Context(), &decision.Request{Transport: transport, Caller: wire.CallerOf(r), HTTP: request})
}

func forwarded(h http.Header, into *decision.HTTPRequest) (err error) {
	if into.Method, err = one(h, "X-Forwarded-Method"); err != nil {
		return err
	}
	if into.Target, err = one(h, "X-Forwarded-Uri"); err != nil {
		return err
	}
	into.Host, err = one(h, "X-Forwarded-Host")
	return err
}

func original(h http.Header, into *decision.HTTPRequest) (err error) {
	if into.Method, err = one(h, "X-Original-Method"); err != nil {
		return err
	}
	hasURL := h.Values("X-Original-URL") != nil
	if !hasURL || h.Values("X-Original-URI") != nil {
		if into.Target, err = one(h, "X-Original-URI"); err != nil || !hasURL {
			return err
		}
	}
	url, err := one(h, "X-Original-URL")
	if err != nil {
		return err
	}
	// By hand, because url.Parse would decode the path.
	scheme, rest, _ := strings.Cut(url, "://")
	host, path, hasPath := strings.Cut(rest, "/")
	switch {
	case scheme != "http" && scheme != "https" || !hasPath || strings.ContainsAny(host, `?#\`):
		return errors.New("X-Original-URL is not an http URL with a path")
	case into.Target != "" && into.Target != "/"+path:
		return errors.New("X-Original-URI and X-Original-URL disagree")
	}
	into.Host, into.Target = host, "/"+path
	return nil
}

func one(h http.Header, name string) (string, error) {
	if values := h.Values(name); len(values) == 1 && values[0] != "" {
		return values[0], nil
	}
	return "", fmt.Errorf("the proxy must set %s, exactly once", name)
}
