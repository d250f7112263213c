// Package sharelevel works out a user's level on a shared resource, from owners, grants and parents.
package sharelevel

import (
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
)

// AccessSource is why someone has access.
type AccessSource string

// The grounds of a level, and one for access that needs none.
const (
	AsOwner      AccessSource = "owner"
	ByGrant      AccessSource = "grant"
	ByGroup      AccessSource = "group"
	ByRoleOrRule AccessSource = "policy"
)

// EffectiveLevel is a user's level on a resource, and what decides it.
type EffectiveLevel struct {
	Level  string // empty for none
	Source AccessSource
	// On is the resource itself, or the ancestor that decides. It is nil where nothing does.
	On    *directory.Resource
	Grant *directory.Grant
}

// Grantees is whose levels are worked out: a user, and then their groups. A key with no user has none.
type Grantees []string

// DirectOwner is the user who owns a resource itself, if any does. A row can name one from before its type was ownerless.
func DirectOwner(pk *pack.Pack, r *directory.Resource) string {
	if r.Owner == "" || pk.Resources[r.Type].Ownerless {
		return ""
	}
	return r.Owner
}

// Owns reports whether the user owns a resource, or counts as its owner because it has none of its own.
func (h Grantees) Owns(pk *pack.Pack, r *directory.Resource) bool {
	owned := h.ownership(pk, r)
	return owned.On != nil && owned.Level == pk.Resources[r.Type].Top()
}

// ownership is what the user has as the owner of a resource, or of the nearest one above it that has an owner.
// Across types that may be less than the top level: owning a project must not give a level that only invoices have.
func (h Grantees) ownership(pk *pack.Pack, r *directory.Resource) EffectiveLevel {
	if len(h) == 0 || pk.Resources[r.Type].Ownerless {
		return EffectiveLevel{}
	}
	for at := range r.Lineage() {
		switch DirectOwner(pk, at) {
		case "":
		case h[0]:
			return EffectiveLevel{Level: inherit(pk, at, r, pk.Resources[at.Type].Top()), Source: AsOwner, On: at}
		default:
			return EffectiveLevel{}
		}
	}
	return EffectiveLevel{}
}

// EffectiveLevel applies the four rules: the owner, a direct grant, the best of the groups' grants, and then the parent.
func (h Grantees) EffectiveLevel(pk *pack.Pack, r *directory.Resource, now time.Time) EffectiveLevel {
	if len(h) == 0 {
		return EffectiveLevel{}
	}
	return h.effectiveLevel(pk, r, now, directory.MaxAncestors)
}

// effectiveLevel looks at no more than some ancestors, so that it ends even in a cycle that was written by hand.
func (h Grantees) effectiveLevel(pk *pack.Pack, r *directory.Resource, now time.Time, ancestors int) EffectiveLevel {
	kind := pk.Resources[r.Type]
	owned := h.ownership(pk, r)
	if owned.On != nil && owned.Level == kind.Top() {
		return owned
	}
	s := h.granted(kind, r, now)
	if s.On == nil && r.Parent != nil && ancestors > 0 {
		s = h.effectiveLevel(pk, r.Parent, now, ancestors-1)
		s.Level = inherit(pk, r.Parent, r, s.Level)
	}
	if kind.Rank(owned.Level) > kind.Rank(s.Level) {
		return owned
	}
	return s
}

// granted is what the grants on a resource itself give.
func (h Grantees) granted(kind pack.ResourceType, r *directory.Resource, now time.Time) EffectiveLevel {
	// A grant of a level that the pack has dropped still decides, and gives nothing.
	granted := func(g *directory.Grant, source AccessSource) EffectiveLevel {
		return EffectiveLevel{kind.LevelAt(kind.Rank(g.Level)), source, r, g}
	}
	if g := r.GrantTo(h[0], now); g != nil {
		return granted(g, ByGrant)
	}
	var best EffectiveLevel
	for _, group := range h[1:] {
		if g := r.GrantTo(group, now); g != nil && (best.On == nil || kind.Rank(g.Level) > kind.Rank(best.Level)) {
			best = granted(g, ByGroup)
		}
	}
	return best
}

// inherit is what a level on an ancestor gives on a resource.
func inherit(pk *pack.Pack, ancestor, r *directory.Resource, level string) string {
	if r == ancestor {
		return level
	}
	if level = inherit(pk, ancestor, r.Parent, level); r.Type == r.Parent.Type {
		return level
	}
	return pk.Resources[r.Type].Inherit(pk.Resources[r.Parent.Type], level)
}

// HighestPossibleRank is the highest rank that the holder could come to have on a resource, as the grants that hide a higher one end.
func (h Grantees) HighestPossibleRank(pk *pack.Pack, r *directory.Resource, now time.Time) int {
	rank := 0
	for at := range r.Lineage() {
		for i, grantee := range h {
			var level string
			if i == 0 && DirectOwner(pk, at) == grantee {
				level = pk.Resources[at.Type].Top()
			} else if g := at.GrantTo(grantee, now); g != nil {
				level = g.Level
			}
			rank = max(rank, pk.Resources[r.Type].Rank(inherit(pk, at, r, level)))
		}
	}
	return rank
}
