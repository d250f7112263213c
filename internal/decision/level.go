package decision

import (
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
)

// Ground is why someone has access.
type Ground string

// The grounds of a level, and one for access that needs none.
const (
	AsOwner      Ground = "owner"
	ByGrant      Ground = "grant"
	ByGroup      Ground = "group"
	ByRoleOrRule Ground = "policy"
)

// Standing is a user's level on a resource, and what decides it.
type Standing struct {
	Level  string // empty for none
	Ground Ground
	// On is the resource itself, or the ancestor that decides. It is nil where nothing does.
	On    *directory.Resource
	Grant *directory.Grant
}

// Holder is whose levels are worked out: a user, and then their groups. A key with no user has none.
type Holder []string

// HolderOf is the holder that a caller is in a business.
func (j Judge) HolderOf(id *Identity, member *directory.Membership) Holder {
	if member == nil || id.Principal.UserID == "" {
		return nil
	}
	h := append(make(Holder, 0, len(member.Groups)+2), id.Principal.UserID)
	for _, group := range member.Groups {
		h = append(h, group.ID)
	}
	if j.Policy.Pack.EveryoneGroup != "" {
		h = append(h, member.Business.ID)
	}
	return h
}

// OwnOwner is the user who owns a resource itself, if any does. A row can name one from before its type was ownerless.
func OwnOwner(pack *policy.Pack, r *directory.Resource) string {
	if r.Owner == "" || pack.Resources[r.Type].Ownerless {
		return ""
	}
	return r.Owner
}

// ownedAt is the resource whose owner counts as the owner of r: r itself, or the nearest above it that has one.
func ownedAt(pack *policy.Pack, r *directory.Resource) *directory.Resource {
	if pack.Resources[r.Type].Ownerless {
		return nil
	}
	for at := range r.Lineage() {
		if OwnOwner(pack, at) != "" {
			return at
		}
	}
	return nil
}

// Owns reports whether the user owns a resource, or counts as its owner because it has none of its own.
func (h Holder) Owns(pack *policy.Pack, r *directory.Resource) bool {
	at := ownedAt(pack, r)
	return len(h) > 0 && at != nil && at.Owner == h[0]
}

// Standing applies the four rules: the owner, a direct grant, the best of the groups' grants, and then the parent.
func (h Holder) Standing(pack *policy.Pack, r *directory.Resource, now time.Time) Standing {
	for at := range r.Lineage() {
		if s := h.ownStanding(pack, at, now); s.On != nil {
			s.Level = handDown(pack, at, r, s.Level)
			return s
		}
	}
	return Standing{}
}

func (h Holder) ownStanding(pack *policy.Pack, r *directory.Resource, now time.Time) Standing {
	if len(h) == 0 {
		return Standing{}
	}
	kind := pack.Resources[r.Type]
	if h.Owns(pack, r) {
		return Standing{Level: kind.Top(), Ground: AsOwner, On: ownedAt(pack, r)}
	}
	// A grant of a level that the pack has dropped still decides, and gives nothing.
	granted := func(g *directory.Grant, ground Ground) Standing {
		return Standing{kind.LevelAt(kind.Rank(g.Level)), ground, r, g}
	}
	if g := r.GrantTo(h[0], now); g != nil {
		return granted(g, ByGrant)
	}
	var best Standing
	for _, group := range h[1:] {
		if g := r.GrantTo(group, now); g != nil && (best.On == nil || kind.Rank(g.Level) > kind.Rank(best.Level)) {
			best = granted(g, ByGroup)
		}
	}
	return best
}

// handDown is what a level on an ancestor gives on a resource.
func handDown(pack *policy.Pack, ancestor, r *directory.Resource, level string) string {
	if r == ancestor {
		return level
	}
	if level = handDown(pack, ancestor, r.Parent, level); r.Type == r.Parent.Type {
		return level
	}
	return pack.Resources[r.Type].Inherit(pack.Resources[r.Parent.Type], level)
}

// Ceiling is the highest rank that the holder could come to have on a resource, as the grants that hide a higher one end.
func (h Holder) Ceiling(pack *policy.Pack, r *directory.Resource, now time.Time) int {
	rank := 0
	for at := range r.Lineage() {
		for i, grantee := range h {
			var level string
			if i == 0 && h.Owns(pack, at) {
				level = pack.Resources[at.Type].Top()
			} else if g := at.GrantTo(grantee, now); g != nil {
				level = g.Level
			}
			rank = max(rank, pack.Resources[r.Type].Rank(handDown(pack, at, r, level)))
		}
	}
	return rank
}
