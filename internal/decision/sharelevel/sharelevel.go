// Package sharelevel works out a user's level on a shared resource, from owners, grants and parents.
package sharelevel

import (
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
)

// AccessSource is why someone has access.
type AccessSource string

// The sources of a level, and one for access that needs none.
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

// DirectOwner is the user who owns a resource itself, if any does. A row can name one from before its type was ownerless.
func DirectOwner(pk *pack.Pack, r *directory.Resource) string {
	if r.Owner == "" || pk.Resources[r.Type].Ownerless {
		return ""
	}
	return r.Owner
}

// Owns reports whether the user owns a resource, or counts as its owner because it has none of its own.
func (g Grantees) Owns(pk *pack.Pack, r *directory.Resource) bool {
	owned := g.ownership(pk, r)
	return owned.On != nil && owned.Level == pk.Resources[r.Type].Top()
}

// ownership is what the user has as the owner of a resource, or of the nearest one above it that has an owner.
// Across types that may be less than the top level: owning a project must not give a level that only invoices have.
func (g Grantees) ownership(pk *pack.Pack, r *directory.Resource) EffectiveLevel {
	if g.IsZero() || pk.Resources[r.Type].Ownerless {
		return EffectiveLevel{}
	}
	for at := range r.Lineage() {
		switch DirectOwner(pk, at) {
		case "":
		case g.UserID:
			return EffectiveLevel{Level: inherit(pk, at, r, pk.Resources[at.Type].Top()), Source: AsOwner, On: at}
		default:
			return EffectiveLevel{}
		}
	}
	return EffectiveLevel{}
}

// EffectiveLevel applies the four rules: the owner, a direct grant, the best of the groups' grants, and then the parent.
func (g Grantees) EffectiveLevel(pk *pack.Pack, r *directory.Resource, now time.Time) EffectiveLevel {
	if g.IsZero() {
		return EffectiveLevel{}
	}
	return g.effectiveLevel(pk, r, now, directory.MaxAncestors)
}

// effectiveLevel looks at no more than some ancestors, so that it ends even in a cycle that was written by hand.
func (g Grantees) effectiveLevel(pk *pack.Pack, r *directory.Resource, now time.Time, ancestors int) EffectiveLevel {
	kind := pk.Resources[r.Type]
	owned := g.ownership(pk, r)
	if owned.On != nil && owned.Level == kind.Top() {
		return owned
	}
	s := g.granted(kind, r, now)
	if s.On == nil && r.Parent != nil && ancestors > 0 {
		s = g.effectiveLevel(pk, r.Parent, now, ancestors-1)
		s.Level = inherit(pk, r.Parent, r, s.Level)
	}
	if kind.Rank(owned.Level) > kind.Rank(s.Level) {
		return owned
	}
	return s
}

// granted is what the grants on a resource itself give.
func (g Grantees) granted(kind pack.ResourceType, r *directory.Resource, now time.Time) EffectiveLevel {
	// A grant of a level that the pack has dropped still decides, and gives nothing.
	levelOf := func(grant *directory.Grant, source AccessSource) EffectiveLevel {
		return EffectiveLevel{Level: kind.LevelAt(kind.Rank(grant.Level)), Source: source, On: r, Grant: grant}
	}
	if grant := r.GrantTo(g.UserID, now); grant != nil {
		return levelOf(grant, ByGrant)
	}
	var best EffectiveLevel
	for _, group := range g.GroupIDs {
		grant := r.GrantTo(group, now)
		if grant != nil && (best.On == nil || kind.Rank(grant.Level) > kind.Rank(best.Level)) {
			best = levelOf(grant, ByGroup)
		}
	}
	return best
}

// inherit is what a level on an ancestor gives on a resource.
func inherit(pk *pack.Pack, ancestor, r *directory.Resource, level string) string {
	if r == ancestor {
		return level
	}
	level = inherit(pk, ancestor, r.Parent, level)
	if r.Type == r.Parent.Type {
		return level
	}
	return pk.Resources[r.Type].Inherit(pk.Resources[r.Parent.Type], level)
}

// HighestPossibleRank is the rank of the highest level that the user could reach, if the grants that now take precedence ended.
func (g Grantees) HighestPossibleRank(pk *pack.Pack, r *directory.Resource, now time.Time) int {
	rank := 0
	raise := func(at *directory.Resource, level string) {
		rank = max(rank, pk.Resources[r.Type].Rank(inherit(pk, at, r, level)))
	}
	ids := g.IDs()
	for at := range r.Lineage() {
		if g.UserID != "" && DirectOwner(pk, at) == g.UserID {
			raise(at, pk.Resources[at.Type].Top())
		}
		for _, id := range ids {
			if grant := at.GrantTo(id, now); grant != nil {
				raise(at, grant.Level)
			}
		}
	}
	return rank
}
