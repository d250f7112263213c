package flow

import (
	"iter"
	"net/url"
	"strings"
)

// Path is a dotted path, such as input.subject.role. The segment [Any] is any member, and [Keys] is any key.
type Path string

// The segments that are no key.
const (
	Any  = "*"
	Keys = "#"
)

// The results of built-ins that are followed as parts of the input are.
const (
	Weekday Path = "time.weekday"
	Now     Path = "time.now_ns"
	// ActionPart is an element of split(input.action, ".").
	ActionPart Path = "split"
)

var keyEscaper = strings.NewReplacer("%", "%25", ".", "%2E", Any, "%2A", Keys, "%23")

// Child is the path of a member.
func (p Path) Child(key string) Path { return p + "." + Path(keyEscaper.Replace(key)) }

// Segments splits the path. Keys keep their escapes, so that none can be taken for [Any] or [Keys].
func (p Path) Segments() iter.Seq[string] { return strings.SplitSeq(string(p), ".") }

// NamedKeys lists the keys before the first [Any] or [Keys], without their escapes.
func (p Path) NamedKeys() []string {
	var keys []string
	for segment := range p.Segments() {
		if segment == Any || segment == Keys {
			break
		}
		key, _ := url.PathUnescape(segment) // Child wrote every escape.
		keys = append(keys, key)
	}
	return keys
}

// Under reports whether the path is the given one, or lies below it.
func (p Path) Under(parent Path) bool {
	return p == parent || strings.HasPrefix(string(p), string(parent)+".")
}

// Matches reports whether the path fits a pattern, in which [Any] stands for every key.
func (p Path) Matches(pattern Path) bool {
	rest := string(p)
	wanted := string(pattern)
	for rest != "" && wanted != "" {
		var have, want string
		have, rest, _ = strings.Cut(rest, ".")
		want, wanted, _ = strings.Cut(wanted, ".")
		if have != want && (want != Any || have == Keys) {
			return false
		}
	}
	return rest == wanted
}

// String writes the path for people.
func (p Path) String() string {
	text := strings.NewReplacer("."+Any, "[_]", "."+Keys, "'s keys").Replace(string(p))
	plain, _ := url.PathUnescape(text) // Child wrote every escape.
	return plain
}
