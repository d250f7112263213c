package keyring

import (
	"strings"
	"testing"

	"github.com/postern/postern/internal/decision/pack"
)

func TestKeyringARolesLevelUnderAPackWithOtherLevels(t *testing.T) {
	t.Parallel()
	k := &keyring{
		Levels:     []string{"admin", "manager", "user"},
		RoleLevels: roleLevels{"boss": "admin", "lead": "manager", "clerk": "user", "guest": ""},
	}
	// Each role is given as role:its level in the pack:its level in the keyring. The first is the owner's.
	for _, row := range []struct{ name, levels, roles string }{
		{"the same levels", "admin manager user", "boss:admin:admin lead:admin:admin clerk:manager:manager guest:user:user"},
		{"a new top level", "owner admin manager user", "boss:owner:admin lead:admin:manager clerk:user:user"},
		{"a promotion to a new level", "admin manager senior user", "boss:admin:admin clerk:senior:user guest:senior:"},
		{"admin moved down", "manager user admin", "boss:manager:admin lead:manager:manager clerk:admin:user"},
		{"reversed, with the roles as they were", "user manager admin", "boss:admin:admin lead:manager:manager clerk:user:user"},
		{"all renamed", "a b c", "boss:a:admin lead:b:manager clerk:c:user"},
		{"demotions", "admin manager user intern", "boss:admin:admin lead:user:user clerk:intern:"},
		{"a demotion by both orders", "manager user admin", "boss:manager:admin lead:user:user"},
		{"a level taken away", "admin manager user intern", "boss:admin:admin lead::"},
		{"new roles", "owner admin user intern", "founder:owner:admin lead:admin:manager clerk:admin:user temp:admin:user trainee:intern:"},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			pk := &pack.Pack{KeyLevels: strings.Fields(row.levels), Roles: map[string]pack.Role{}}
			pk.OwnerRole, _, _ = strings.Cut(row.roles, ":")
			want := map[string]string{"unknown": ""}
			for role := range strings.FieldsSeq(row.roles) {
				parts := strings.Split(role, ":")
				pk.Roles[parts[0]] = pack.Role{KeyLevel: parts[1]}
				want[parts[0]] = parts[2]
			}
			for role, level := range want {
				if got := k.levelName(k.levelOf(pk, role)); got != level {
					t.Errorf("%s has the level %q, want %q", role, got, level)
				}
			}
		})
	}
}
