package flow

import (
	"slices"

	"github.com/open-policy-agent/opa/v1/ast"
)

// lookup follows container[key]. It is optional where the rule has a default.
func (f *frame) lookup(container, key value, optional bool) value {
	if !key.isConstant() {
		keys, elements := f.iterate(container)
		f.compare(key, keys, Equal)
		return elements
	}
	var found value
	for _, term := range key.constants() {
		f.recordRead(container, term)
		for _, s := range container {
			if !f.spend(1) {
				return unknown()
			}
			found = append(found, f.memberAt(s, term, len(key) == 1)...)
		}
	}
	if len(found) == 0 && len(key) == 1 {
		f.recordMiss(container, key[0].constant, optional)
	}
	if len(found) == 0 && optional {
		return nil
	}
	return found.distinct()
}

// memberAt is empty where a source cannot have the key.
func (f *frame) memberAt(s source, key *ast.Term, onlyKey bool) value {
	switch {
	case s.isSubject():
		// One of several keys may go with one of several constants, and which with which is not known.
		if name, isString := key.Value.(ast.String); isString && onlyKey {
			return subject(s.subject.Path.Child(string(name)))
		}
		return subject(s.subject.Path + "." + Any)
	case s.constant != nil:
		return f.constantAt(s.constant, key)
	case s.node != nil:
		return f.nodeValue(s.node.Child(key.Value))
	case s.collection != nil:
		return f.collectionAt(s.collection, key)
	}
	return unknown()
}

func (f *frame) constantAt(container, key *ast.Term) value {
	var found *ast.Term
	switch members := container.Value.(type) {
	case *ast.Array:
		found = members.Get(key)
	case ast.Set:
		if members.Contains(key) {
			found = key
		}
	case ast.Object:
		found = members.Get(key)
		// A key that a rule asks for by name, such as "default", need not be a name of the pack.
		keys := members.Keys()
		f.spend(len(keys) / 16)
		if i := slices.IndexFunc(keys, key.Equal); i >= 0 {
			f.facts.Opaque[keys[i]] = true
		}
	}
	if found == nil {
		return nil
	}
	return constant(found)
}

func (f *frame) collectionAt(c *collection, key *ast.Term) value {
	var found value
	for _, m := range c.members {
		if f.compare(m.key, constant(key), Equal) {
			found = append(found, m.value...)
		}
	}
	return found
}

// recordRead records the look-up of a name in subjects. Where the container may be something else, the name may be meant for that.
func (f *frame) recordRead(container value, key *ast.Term) {
	if _, isString := key.Value.(ast.String); !isString {
		return
	}
	read := Read{Key: key, Where: f.where, Tentative: f.tentative}
	for _, s := range container {
		if s.isSubject() {
			read.Parents = append(read.Parents, s.subject.Path)
		} else if s.constant == nil {
			return
		}
	}
	if read.Parents != nil {
		f.facts.Reads = append(f.facts.Reads, read)
		f.summary.reads = append(f.summary.reads, read)
	}
}

func (f *frame) recordMiss(container value, key *ast.Term, optional bool) {
	if _, isString := key.Value.(ast.String); !isString || !container.isConstant() || f.tentative {
		return
	}
	miss := Miss{Key: key, Where: f.where, Optional: optional}
	for _, term := range container.constants() {
		object, isObject := term.Value.(ast.Object)
		if !isObject {
			return
		}
		for _, name := range object.Keys() {
			if text, isString := name.Value.(ast.String); isString {
				miss.Choices = append(miss.Choices, string(text))
			}
		}
	}
	f.spend(len(miss.Choices))
	f.facts.Misses = append(f.facts.Misses, miss)
}
