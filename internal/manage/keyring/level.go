package keyring

import (
	"slices"

	"github.com/postern/postern/internal/decision/pack"
)

// levelOf is the level that a role entitles to, or noLevel.
//
// A level's name means something only within its order. So under a pack that has added, renamed or reordered
// levels, a role keeps the level that it had. That pack can lower a role, and never raise one.
func (k *keyring) levelOf(pk *pack.Pack, role string) int {
	packLevels := pk.KeyLevelOrder()
	named := pk.KeyLevelOf(role)
	rank := slices.Index(packLevels, named)
	if rank < 0 {
		return noLevel
	}
	if slices.Equal(k.Levels, packLevels) {
		return k.indexOf(named)
	}
	former := k.formerLevel(pk, role)
	if k.indexOf(named) <= former {
		return former // By the keyring's order the pack's level is no lower, so nobody has been demoted.
	}
	for level := former; level < len(k.Levels); level++ {
		if !slices.Contains(packLevels[:rank], k.Levels[level]) {
			return level
		}
	}
	return noLevel
}

// formerLevel is the level that a role had before the pack changed its levels. A role that is new
// takes the lowest among the older roles that the pack puts at its level.
func (k *keyring) formerLevel(pk *pack.Pack, role string) int {
	if level, known := k.RoleLevels[role]; known {
		return k.indexOf(level)
	}
	named := pk.KeyLevelOf(role)
	if role == pk.OwnerRole && named == pk.KeyLevelOrder()[0] {
		return adminLevel
	}
	var peers []int
	for peer, level := range k.RoleLevels {
		if pk.KeyLevelOf(peer) == named {
			peers = append(peers, k.indexOf(level))
		}
	}
	if len(peers) == 0 {
		return noLevel
	}
	return slices.Max(peers)
}

func (k *keyring) indexOf(level string) int {
	if i := slices.Index(k.Levels, level); i >= 0 {
		return i
	}
	return noLevel
}
