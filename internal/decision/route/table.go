package route

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var (
	// ErrNoRoute says that no reading of the path matches a route.
	ErrNoRoute = errors.New("no route of the pack matches this method and path")
	// ErrNearMiss says that only a lenient reading matches one. Like
	// ErrNoRoute, it tells which routes exist.
	ErrNearMiss = errors.New("the path matches a route only when letter case or a ;suffix is ignored")

	errAmbiguous = errors.New("the path would match another route if letter case or a ;suffix were ignored")
)

// Table finds routes by the rules of Go's ServeMux, in time that does not grow with their number.
type Table struct {
	exact, folded node
}

type node struct {
	literals map[string]*node
	wildcard *node
	here     byMethod // patterns that end at this node
	below    byMethod // patterns whose {rest...} begins at it
}

// byMethod holds routes of one path. The empty method is every method.
type byMethod map[string]*Route

// NewTable checks the routes and reports the fault of each by its index.
func NewTable(routes []Route) (*Table, map[int]error) {
	var table Table
	faults := map[int]error{}
	// The two muxes only validate patterns. They refuse any overlap in which neither
	// pattern is the more specific, so the first match in a tree is the best.
	exact := http.NewServeMux()
	folded := http.NewServeMux()
	for i := range routes {
		r := &routes[i]
		if err := r.validate(exact, folded); err != nil {
			faults[i] = err
			continue
		}
		table.exact.add(r, func(s string) string { return s })
		table.folded.add(r, foldCase)
	}
	return &table, faults
}

// validate parses a route, and registers its pattern in both muxes.
func (r *Route) validate(exact, folded *http.ServeMux) error {
	if err := register(exact, strings.TrimSpace(r.Match)); err != nil {
		return err
	}
	// The author is shown both what is wrong with the pattern and what is wrong with the other keys.
	patternErr := r.parse()
	keysErr := r.check()
	if patternErr != nil || keysErr != nil {
		return errors.Join(patternErr, keysErr)
	}
	if err := register(folded, r.foldedPattern()); err != nil {
		return errors.New("it conflicts with another route when letter case is ignored")
	}
	return nil
}

var registeredAt = regexp.MustCompile(` \(registered at [^)]*\)`)

// register adds a pattern to a mux. ServeMux refuses one by a panic, which becomes the error.
func register(mux *http.ServeMux, pattern string) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = errors.New(strings.Join(strings.Fields(registeredAt.ReplaceAllString(fmt.Sprint(fault), "")), " "))
		}
	}()
	mux.Handle(pattern, http.NotFoundHandler())
	return nil
}

func (r *Route) foldedPattern() string {
	segments := make([]string, len(r.parts))
	for i, p := range r.parts {
		switch p.kind {
		case literal:
			segments[i] = hex.EncodeToString([]byte(foldCase(p.text))) // so that no decoded character is syntax
		case wildcard:
			segments[i] = "{" + p.text + "}"
		case remainder:
			segments[i] = "{" + p.text + "...}"
		}
	}
	return r.method + " /" + cmp.Or(strings.Join(segments, "/"), "{$}")
}

func (n *node) add(r *Route, normalize func(string) string) {
	for _, p := range r.parts {
		switch p.kind {
		case literal:
			if n.literals == nil {
				n.literals = map[string]*node{}
			}
			text := normalize(p.text)
			if n.literals[text] == nil {
				n.literals[text] = &node{}
			}
			n = n.literals[text]
		case wildcard:
			if n.wildcard == nil {
				n.wildcard = &node{}
			}
			n = n.wildcard
		case remainder:
			n.below.add(r)
			return
		}
	}
	n.here.add(r)
}

func (m *byMethod) add(r *Route) {
	if *m == nil {
		*m = byMethod{}
	}
	(*m)[r.method] = r
}

// Match returns the route for a request. Any error but [ErrNoRoute] means that
// the app could read the path otherwise.
func (t *Table) Match(method string, path Path) (*Route, error) {
	found := t.exact.find(method, path.Segments)
	for i, segment := range path.Segments {
		if strings.Contains(segment, "/") && !found.takesSlash(i) {
			return nil, errEncodedSlash
		}
	}
	upper := strings.ToUpper(method)
	bare := mapSegments(path.Segments, withoutSuffix)
	differs := t.folded.find(upper, mapSegments(path.Segments, foldCase)) != found
	if !differs && !slices.Equal(bare, path.Segments) {
		differs = t.exact.find(method, bare) != found || t.folded.find(upper, mapSegments(bare, foldCase)) != found
	}
	switch {
	case differs && found == nil:
		return nil, ErrNearMiss
	case differs:
		return nil, errAmbiguous
	case found == nil:
		return nil, ErrNoRoute
	}
	return found, nil
}

// mapSegments applies change to each segment, and copies only if that changes one.
func mapSegments(segments []string, change func(string) string) []string {
	result := segments
	copied := false
	for i, segment := range segments {
		if changed := change(segment); changed != segment {
			if !copied {
				result = slices.Clone(segments)
				copied = true
			}
			result[i] = changed
		}
	}
	return result
}

func (n *node) find(method string, segments []string) *Route {
	if n == nil {
		return nil
	}
	if len(segments) == 0 {
		if found := n.here.find(method); found != nil {
			return found
		}
		return n.below.find(method)
	}
	if found := n.literals[segments[0]].find(method, segments[1:]); found != nil {
		return found
	}
	if found := n.wildcard.find(method, segments[1:]); found != nil {
		return found
	}
	return n.below.find(method)
}

func (m byMethod) find(method string) *Route {
	if r := m[method]; r != nil {
		return r
	}
	if r := m[http.MethodGet]; r != nil && method == http.MethodHead {
		return r
	}
	return m[""]
}
