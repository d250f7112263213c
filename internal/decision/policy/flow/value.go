package flow

import (
	"github.com/open-policy-agent/opa/v1/ast"
)

// A value is every source that a term might take its value from.
type value []source

// A source has one of its fields set, or none where it is unknown.
type source struct {
	subject    Subject
	constant   *ast.Term
	collection *collection
	// node is a package, or a part of a rule's name. Its rules are followed only when they are read.
	node *ast.TreeNode
}

// A collection is an array, a set or an object that is not constant. A set's keys are its values.
type collection struct {
	members []member
	// positional says that it is written out as an array or an object, with one member for each key.
	positional bool
}

type member struct{ key, value value }

func unknown() value { return value{{}} }

func constant(term *ast.Term) value { return value{{constant: term}} }

func subject(path Path) value { return value{{subject: Subject{Path: path}}} }

func collectionOf(members ...member) value { return value{{collection: &collection{members: members}}} }

func setOf(elements value) value { return collectionOf(member{elements, elements}) }

func (s source) isSubject() bool { return s.subject.Path != "" }

func (v value) constants() []*ast.Term {
	var terms []*ast.Term
	for _, s := range v {
		if s.constant != nil {
			terms = append(terms, s.constant)
		}
	}
	return terms
}

func (v value) isConstant() bool { return len(v) > 0 && len(v.constants()) == len(v) }

// isOnly reports whether a value is always a constant of one type.
func isOnly[T ast.Value](v value) bool {
	for _, term := range v.constants() {
		if _, is := term.Value.(T); !is {
			return false
		}
	}
	return v.isConstant()
}

func (v value) onlyString() (string, bool) {
	if len(v) != 1 || v[0].constant == nil {
		return "", false
	}
	text, isString := v[0].constant.Value.(ast.String)
	return string(text), isString
}

func (v value) subjects() []Subject {
	var subjects []Subject
	for _, s := range v {
		if s.isSubject() {
			subjects = append(subjects, s.subject)
		}
	}
	return subjects
}

// distinct drops repeats. It never returns an empty value, so that the rest of a rule is still followed.
func (v value) distinct() value {
	if len(v) == 0 {
		return unknown()
	}
	seen := make(map[source]bool, len(v))
	var kept value
	for _, s := range v {
		if !seen[s] {
			seen[s] = true
			kept = append(kept, s)
		}
	}
	return kept
}

// membersOf lists what iterating over a source gives.
func (f *frame) membersOf(s source) []member {
	switch {
	case s.isSubject():
		path := s.subject.Path
		return []member{{subject(path + "." + Keys), subject(path + "." + Any)}}
	case s.constant != nil:
		return constantMembers(s.constant)
	case s.collection != nil:
		return s.collection.members
	case s.node != nil:
		return f.nodeMembers(s.node)
	}
	return []member{{unknown(), unknown()}}
}

func constantMembers(term *ast.Term) []member {
	var members []member
	switch container := term.Value.(type) {
	case *ast.Array:
		for i := range container.Len() {
			members = append(members, member{constant(ast.InternedTerm(i)), constant(container.Elem(i))})
		}
	case ast.Set:
		container.Foreach(func(element *ast.Term) {
			members = append(members, member{constant(element), constant(element)})
		})
	case ast.Object:
		container.Foreach(func(key, element *ast.Term) {
			members = append(members, member{constant(key), constant(element)})
		})
	}
	return members
}

// iterate gives all keys and all elements of a container.
func (f *frame) iterate(container value) (keys, elements value) {
	for _, s := range container {
		for _, m := range f.membersOf(s) {
			if !f.spend(len(m.key) + len(m.value)) {
				return unknown(), unknown()
			}
			keys = append(keys, m.key...)
			elements = append(elements, m.value...)
		}
	}
	return keys.distinct(), elements.distinct()
}

func (f *frame) elements(container value) value {
	_, elements := f.iterate(container)
	return elements
}
