package pack

import "slices"

// KeyLevelOrder are the levels of a new keyring, highest first.
func (p *Pack) KeyLevelOrder() []string {
	if len(p.KeyLevels) == 0 {
		return []string{"admin", "user"}
	}
	return p.KeyLevels
}

// KeyLevelOf is a role's level, or empty if it has none. Where the pack lists no levels, every role has one.
func (p *Pack) KeyLevelOf(role string) string {
	r, known := p.Roles[role]
	switch {
	case !known:
		return ""
	case r.KeyLevel != "" || len(p.KeyLevels) > 0:
		return r.KeyLevel
	case role == p.OwnerRole:
		return p.KeyLevelOrder()[0]
	}
	return p.KeyLevelOrder()[1]
}

// keyLevelCount is how many key levels a role opens: its own, and those below it.
func (p *Pack) keyLevelCount(role string) int {
	index := slices.Index(p.KeyLevelOrder(), p.KeyLevelOf(role))
	if index < 0 {
		return 0
	}
	return len(p.KeyLevelOrder()) - index
}
