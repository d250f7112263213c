package client

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// NoBusinessParam is the [Guard.BusinessParam] of routes in which only a wildcard named {business} could be the business.
const NoBusinessParam = "-"

const defaultBusinessParam = "business"

// pathBusiness is the business that a request's path names. The zero value is none.
type pathBusiness struct {
	id string
	// guessed says that the wildcard only looks like the business.
	guessed bool
}

// confine refuses a caller who was let into another business than the path's.
func (p pathBusiness) confine(o Outcome) Outcome {
	if o.Code != Allowed || p.id == "" || strings.EqualFold(p.id, o.Subject.BusinessID) {
		return o
	}
	return o.refused(NoMembership, http.StatusForbidden, "the caller has no current membership of that business")
}

// businessInPath looks at the route that led to the guard, and at any that a mux behind it would pick.
func (g *Guard) businessInPath(r *http.Request, next http.Handler) (pathBusiness, error) {
	if g.BusinessParam != "" && g.BusinessParam != NoBusinessParam {
		id := r.PathValue(g.BusinessParam)
		if id == "" {
			return pathBusiness{}, fmt.Errorf("the guard sees no wildcard {%s} in %q: check BusinessParam, and put the guard inside the mux", g.BusinessParam, r.Pattern)
		}
		return pathBusiness{id: id}, nil
	}
	if id := r.PathValue(defaultBusinessParam); id != "" {
		return pathBusiness{id: id}, nil
	}
	found := wildcards(r.Pattern, func(_ int, name string) string { return r.PathValue(name) })
	for _, pattern := range patternsBehind(r, next) {
		found = append(found, wildcards(pattern, func(position int, _ string) string { return segment(r, position) })...)
	}
	var guess pathBusiness
	for _, w := range found {
		if w.name == defaultBusinessParam {
			return pathBusiness{}, fmt.Errorf("the guard cannot see the business in %q: put it inside the mux", w.pattern)
		}
		if g.BusinessParam == "" && guess.id == "" && w.looksLikeBusiness() {
			guess = pathBusiness{id: w.value, guessed: true}
		}
	}
	return guess, nil
}

// router is a mux that can say where it would send a request, as [http.ServeMux] can.
type router interface {
	Handler(r *http.Request) (h http.Handler, pattern string)
}

func patternsBehind(r *http.Request, next http.Handler) []string {
	const deepest = 8 // A mux can be its own handler.
	var patterns []string
	for range deepest {
		mux, isRouter := next.(router)
		if !isRouter {
			break
		}
		var pattern string
		next, pattern = mux.Handler(r)
		patterns = append(patterns, pattern)
	}
	return patterns
}

// wildcard is a {name} of a pattern, and its value in a request.
type wildcard struct {
	pattern, name, value string
	// after is the segment before it.
	after string
}

func wildcards(pattern string, valueOf func(position int, name string) string) []wildcard {
	var found []wildcard
	segments := strings.Split(pattern, "/") // The first has the method and the host.
	for i := 1; i < len(segments); i++ {
		name, isWildcard := strings.CutPrefix(segments[i], "{")
		if !isWildcard {
			continue
		}
		name = strings.TrimRight(name, ".}")
		found = append(found, wildcard{pattern: pattern, name: name, value: valueOf(i, name), after: segments[i-1]})
	}
	return found
}

func segment(r *http.Request, position int) string {
	segments := strings.Split(r.URL.EscapedPath(), "/")
	if position >= len(segments) {
		return ""
	}
	value, _ := url.PathUnescape(segments[position]) // EscapedPath is always well-formed.
	return value
}

var (
	businessName = regexp.MustCompile(`(?i)^(bu[is]{1,4}nes{1,3}|biz)_?(id|uuid)?$`)
	tenantName   = regexp.MustCompile(`(?i)^(tenant|org|organi[sz]ation|workspace|company|b)_?(id|uuid)?$`)
	tenantPlural = regexp.MustCompile(`(?i)^(b|business(es)?|(tenant|org|organi[sz]ation|workspace)s?|company|companies)$`)
	idName       = regexp.MustCompile(`(?i)^(id|uuid)$`)
)

// looksLikeBusiness takes {businessID} at its word. Apps use the other names for ids and slugs of their own too.
func (w wildcard) looksLikeBusiness() bool {
	if businessName.MatchString(w.name) {
		return true
	}
	suggestive := tenantName.MatchString(w.name) || tenantPlural.MatchString(w.after) && idName.MatchString(w.name)
	return suggestive && couldBeID(w.value)
}

// couldBeID accepts every spelling that a database or a library might read as a UUID, with or without hyphens and braces.
func couldBeID(text string) bool {
	const uuidDigits = 32
	digits := 0
	for _, c := range text {
		if strings.ContainsRune("0123456789abcdefABCDEF", c) {
			digits++
		}
	}
	return digits >= uuidDigits
}
