package route

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestRouteMatchesAsServeMuxDoes(t *testing.T) {
	t.Parallel()
	testkit.Property(t, 100, func(t *rapid.T) {
		mux := http.NewServeMux()
		var routes []Route
		for range 25 {
			pattern := rapid.SampledFrom([]string{"", "GET ", "HEAD ", "POST "}).Draw(t, "method")
			for i, part := range rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b", "{p%d}"}), 1, 3).Draw(t, "parts") {
				pattern += "/" + strings.Replace(part, "%d", fmt.Sprint(i), 1)
			}
			if rapid.Bool().Draw(t, "rest") {
				pattern += "/{rest...}"
			}
			if register(mux, pattern) == nil {
				routes = append(routes, Route{Match: pattern, Action: "a"})
			}
		}
		table := testkit.Must(newTable(routes))
		for range 50 {
			method := rapid.SampledFrom([]string{"GET", "HEAD", "POST", "PUT"}).Draw(t, "asked")
			target := "/" + strings.Join(rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b", "c"}), 1, 4).Draw(t, "path"), "/")
			path := testkit.Must(ParsePath(target))
			got := ""
			if found, err := table.Match(method, path); err == nil {
				got = found.Match
				if found.Index("rest") >= 0 && found.Param(path, "rest") == "" {
					target += "/" // We ignore the slash that ServeMux needs before an empty rest.
				}
			} else if !errors.Is(err, ErrNoRoute) {
				t.Fatal(err)
			}
			if _, want := mux.Handler(&http.Request{Method: method, URL: &url.URL{Path: target}}); got != want {
				t.Fatalf("%s %s matched %q, and in ServeMux %q", method, target, got, want)
			}
		}
	})
}

func TestRouteBadRoutesAreNamed(t *testing.T) {
	t.Parallel()
	for words, routes := range map[string][]Route{
		"no trailing slash":      {{Match: "GET /a/", Action: "a"}},
		"has no host":            {{Match: "GET example.com/a", Action: "a"}},
		"in capitals":            {{Match: "get /a", Action: "a"}},
		"no query":               {{Match: "GET /a?b", Action: "a"}},
		"bad wildcard":           {{Match: "GET /a{b}", Action: "a"}},
		"exactly one of":         {{Match: "GET /a", Action: "a", Public: true}},
		"give exactly one":       {{Match: "GET /a"}},
		"not a parameter":        {{Match: "GET /{a}", Action: "a", EncodedSlash: "b"}},
		`conflicts with pattern`: {{Match: "GET /a/{x}", Action: "a"}, {Match: "GET /{y}/b", Action: "b"}},
		"letter case is ignored": {{Match: "GET /a", Action: "a"}, {Match: "GET /A", Public: true}},
	} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			_, err := newTable(routes)
			testkit.WantError(t, err, words)
			if strings.Contains(fmt.Sprint(err), ".go:") {
				t.Errorf("the error names our source: %v", err)
			}
		})
	}
}

func newTable(routes []Route) (*Table, error) {
	table, faults := NewTable(routes)
	return table, errors.Join(slices.Collect(maps.Values(faults))...)
}

func TestRouteTheRootAndParameters(t *testing.T) {
	t.Parallel()
	table := testkit.Must(newTable([]Route{
		{Match: "GET /{$}", Public: true},
		{Match: "GET /{dir}/{name...}", Action: "a", EncodedSlash: "name"},
	}))
	if root, err := table.Match("GET", testkit.Must(ParsePath("/?q"))); err != nil || !root.Public {
		t.Errorf("the root matched %v, %v", root, err)
	}
	path := testkit.Must(ParsePath("/a%20b/c/d%2Fe/"))
	if found := testkit.Must(table.Match("GET", path)); found.Param(path, "dir") != "a b" || found.Param(path, "name") != "c/d/e" {
		t.Errorf("got %q and %q", found.Param(path, "dir"), found.Param(path, "name"))
	}
	_, err := table.Match("GET", testkit.Must(ParsePath("/a%2Fb/c")))
	testkit.WantError(t, err, "encoded slash")
}
