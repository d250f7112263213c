// Package route turns a method and a path into the pack's route for them.
//
// A proxy asks about one reading of a path and the app acts on its own. Where
// two common readings differ, this package refuses rather than guesses.
package route

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Route is one entry of a pack's `routes`.
type Route struct {
	Match        string `yaml:"match"`
	Action       string `yaml:"action"`
	Resource     string `yaml:"resource"`
	Public       bool   `yaml:"public"`
	SignedIn     bool   `yaml:"signed_in"`
	EncodedSlash string `yaml:"encoded_slash"` // the one parameter that may hold %2F
	// Ignore names the checks to silence on this route. Unlike a comment, it survives conversion to JSON.
	Ignore []string `yaml:"ignore"`

	method string
	parts  []part
}

type partKind uint8

const (
	literal partKind = iota
	wildcard
	remainder
)

// part is one segment of a pattern: its text, or its parameter's name.
type part struct {
	kind partKind
	text string
}

// split takes the method off the pattern.
func (r *Route) split() (method, pattern string) {
	pattern = strings.TrimSpace(r.Match)
	if i := strings.IndexAny(pattern, " \t"); i >= 0 {
		return pattern[:i], strings.TrimSpace(pattern[i:])
	}
	return "", pattern
}

// parse fills in the pattern. ServeMux has already checked its syntax.
func (r *Route) parse() error {
	var pattern string
	r.method, pattern = r.split()
	switch {
	case r.method != strings.ToUpper(r.method):
		return errors.New("write the method in capitals")
	case !strings.HasPrefix(pattern, "/"):
		return errors.New("a pattern has no host: begin its path with a slash")
	case pattern == "/{$}":
		return nil
	case strings.HasSuffix(pattern, "/") || strings.HasSuffix(pattern, "{$}"):
		return errors.New("a pattern has no trailing slash: write /{rest...} for all below a path, or /{$} for the root")
	}
	path, err := ParsePath(pattern)
	if err != nil {
		return err
	}
	if strings.ContainsAny(pattern, "?;") {
		return errors.New("a pattern has no query and no ;suffix")
	}
	for i, segment := range strings.Split(pattern[1:], "/") {
		name, isParam := strings.CutPrefix(strings.TrimSuffix(segment, "}"), "{")
		name, isRest := strings.CutSuffix(name, "...")
		switch {
		case !isParam:
			r.parts = append(r.parts, part{literal, path.Segments[i]})
		case isRest:
			r.parts = append(r.parts, part{remainder, name})
		default:
			r.parts = append(r.parts, part{wildcard, name})
		}
	}
	return nil
}

func (r *Route) check() error {
	kinds := 0
	for _, set := range []bool{r.Action != "", r.Public, r.SignedIn} {
		if set {
			kinds++
		}
	}
	if kinds != 1 {
		return errors.New("give exactly one of action, public and signed_in")
	}
	if r.EncodedSlash != "" && r.Index(r.EncodedSlash) < 0 {
		return fmt.Errorf("encoded_slash names %q, which is not a parameter of the pattern", r.EncodedSlash)
	}
	return nil
}

// Method is empty where the route is for every method.
func (r *Route) Method() string { return r.method }

// Segment is one step of a pattern.
type Segment struct {
	// Text is the literal text, or the parameter's name.
	Text  string
	Param bool
}

// Segments lists the pattern's steps.
func (r *Route) Segments() []Segment {
	segments := make([]Segment, len(r.parts))
	for i, p := range r.parts {
		segments[i] = Segment{p.text, p.kind != literal}
	}
	return segments
}

// Index is the segment at which a parameter stands, or -1.
func (r *Route) Index(param string) int {
	return slices.IndexFunc(r.parts, func(p part) bool { return p.kind != literal && p.text == param })
}

// Params lists the names of the pattern's parameters.
func (r *Route) Params() []string {
	var names []string
	for _, p := range r.parts {
		if p.kind != literal {
			names = append(names, p.text)
		}
	}
	return names
}

// Param returns a parameter's value in a path that matched, or "" if the route has none such.
func (r *Route) Param(path Path, name string) string {
	switch i := r.Index(name); {
	case i < 0:
		return ""
	case r.parts[i].kind == remainder:
		return strings.Join(path.Segments[i:], "/")
	default:
		return path.Segments[i]
	}
}

// InRest reports whether the i-th segment of a path belongs to a {rest...} parameter.
func (r *Route) InRest(i int) bool {
	last := len(r.parts) - 1
	return last >= 0 && i >= last && r.parts[last].kind == remainder
}

// takesSlash reports whether the i-th segment may hold an encoded slash. No route takes none.
func (r *Route) takesSlash(i int) bool {
	if r == nil || r.EncodedSlash == "" {
		return false
	}
	at := r.Index(r.EncodedSlash)
	return i == at || r.InRest(at) && r.InRest(i)
}
