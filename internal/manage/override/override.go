// Package override grants or revokes one permission for a member or an API key, whatever their role has.
package override

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/problem"
)

// Effect is what an override does to a permission.
type Effect string

// The effects. Inherit removes the override, so that the role decides again.
const (
	Grant   Effect = "grant"
	Revoke  Effect = "revoke"
	Inherit Effect = ""
)

// Target is the member or key that an override is for.
type Target struct {
	Type audit.EntityType // audit.Member or audit.APIKey
	ID   string
	// UserID is the member, or the one whom a personal key acts as.
	UserID string
	Access delegation.Access
}

// Require fails unless the caller may set or remove an override.
// Revoking needs the permission too, so that nobody takes away what they could not give back.
func Require(ctx context.Context, op *manage.Op, receiver delegation.Access, permission string, effect Effect) error {
	if err := op.RequireRole(receiver.Role); err != nil {
		return err
	}
	if err := delegation.RequireHeld(ctx, op, permission); err != nil {
		return err
	}
	lifts := effect == Inherit && slices.Contains(receiver.Revoked, permission)
	if effect != Grant && !lifts {
		return nil
	}
	// Lifting a revocation grants. What the receiver has in other ways does not count, since the override would outlive that.
	after := receiver
	after.Granted = append(slices.Clip(receiver.Granted), permission)
	after.Revoked = nil // A grant would also outlive the revocations that hide it now.
	if lifts {
		after.Revoked = slices.DeleteFunc(slices.Clone(receiver.Revoked), func(revoked string) bool { return revoked == permission })
	}
	return delegation.RequireWithin(ctx, op, delegation.Handout{After: after, Permission: permission})
}

// Set sets or removes one override.
func Set(ctx context.Context, op *manage.Op, target Target, permission string, effect Effect) error {
	if err := pack.CheckPermission(permission); err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	if target.UserID != "" && target.UserID == op.UserID() {
		return problem.New(problem.Forbidden, "nobody can change their own overrides")
	}
	// A grant on the key would outlast the member's own right.
	isPersonalKey := target.Type == audit.APIKey && target.UserID != ""
	if isPersonalKey && effect == Grant {
		return problem.New(problem.BadRequest, "a personal key never has more than its member: grant it to the member")
	}
	if err := Require(ctx, op, target.Access, permission, effect); err != nil {
		return err
	}
	changed, err := store(ctx, op, target, permission, effect)
	if err != nil {
		return fmt.Errorf("storing the override: %w", err)
	}
	if changed == 0 {
		return nil
	}
	action := audit.OverrideSet
	if effect == Inherit {
		action = audit.OverrideRemoved
	}
	if err := op.Record(ctx, action, target.Type, target.ID, audit.Details{Permission: permission, Effect: string(effect)}); err != nil {
		return err
	}
	return op.PrincipalChanged(ctx, target.ID)
}

// store writes or deletes the override's row, and returns how many rows changed.
func store(ctx context.Context, op *manage.Op, target Target, permission string, effect Effect) (int64, error) {
	column := "user_id"
	if target.Type == audit.APIKey {
		column = "api_key_id"
	}
	if effect == Inherit {
		return op.Exec(ctx, `delete from postern.overrides where `+column+` = $1 and permission = $2`, target.ID, permission)
	}
	return op.Exec(ctx, `
		insert into postern.overrides (`+column+`, permission, effect, business_id) values ($1, $2, $3, $4)
		on conflict (business_id, `+column+`, permission) do update set effect = $3 where overrides.effect <> $3`,
		target.ID, permission, effect, op.BusinessID())
}

// Overrides is how a member or a key differs from its role.
type Overrides struct {
	Granted  []string `json:"granted" nullable:"false"`
	Revoked  []string `json:"revoked" nullable:"false"`
	Warnings []string `json:"warnings,omitempty" db:"-" doc:"One for each override that matches no action of the pack, as a misspelt one does."`
	// Unnamed are the overrides that the warnings are about.
	Unnamed []string `json:"-" db:"-"`
}

// Warn fills in the warnings. Such an override is kept, since an app may ask about actions that the pack does not name.
func (o *Overrides) Warn(p *policy.Policy) {
	for _, permission := range slices.Concat(o.Granted, o.Revoked) {
		if p.NamesAnyOf(permission) {
			continue
		}
		o.Unnamed = append(o.Unnamed, permission)
		warning := fmt.Sprintf("the pack names no action %s, so this override may do nothing", permission)
		if likely := p.LikelyPermission(permission); likely != "" {
			warning += ": did you mean " + likely + "?"
		}
		o.Warnings = append(o.Warnings, warning)
	}
}

// SQL selects the columns of [Overrides] for the member or key that the condition on `o` picks.
func SQL(condition string) string {
	const each = `array(select permission from postern.overrides o where `
	return each + condition + ` and effect = 'grant' order by 1) as granted, ` +
		each + condition + ` and effect = 'revoke' order by 1) as revoked`
}
