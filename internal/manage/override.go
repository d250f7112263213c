package manage

import (
	"context"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/audit"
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

// Holder is the member or key that an override is for.
type Holder struct {
	Type audit.EntityType // audit.Member or audit.APIKey
	ID   string
	Role string
	// UserID is the member, or the one whom a personal key acts as.
	UserID string
}

// Override sets or removes one override. Removing needs the permission too,
// because lifting a revocation grants.
func (op *Op) Override(ctx context.Context, holder Holder, permission string, effect Effect) error {
	if err := policy.CheckPermission(permission); err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	if holder.UserID != "" && holder.UserID == op.UserID() {
		return problem.New(problem.Forbidden, "nobody can change their own overrides")
	}
	// A grant on the key would outlast the member's own right.
	if holder.Type == audit.APIKey && holder.UserID != "" && effect == Grant {
		return problem.New(problem.BadRequest, "a personal key never has more than its member: grant it to the member")
	}
	if err := op.RequireRole(holder.Role); err != nil {
		return err
	}
	if err := op.RequireHeld(ctx, permission); err != nil {
		return err
	}
	column := "user_id"
	if holder.Type == audit.APIKey {
		column = "api_key_id"
	}
	action, args := audit.OverrideRemoved, []any{holder.ID, permission}
	sql := `delete from postern.overrides where ` + column + ` = $1 and permission = $2`
	if effect != Inherit {
		action, args = audit.OverrideSet, append(args, effect, op.BusinessID())
		sql = `insert into postern.overrides (` + column + `, permission, effect, business_id) values ($1, $2, $3, $4)
			on conflict (business_id, ` + column + `, permission) do update set effect = $3 where overrides.effect <> $3`
	}
	if changed, err := op.Exec(ctx, sql, args...); err != nil || changed == 0 {
		return err
	}
	if err := op.Record(ctx, action, holder.Type, holder.ID, audit.Details{Permission: permission, Effect: string(effect)}); err != nil {
		return err
	}
	return op.Changed(ctx, holder.ID)
}

// Overrides is how a member or a key differs from its role.
type Overrides struct {
	Granted []string `json:"granted" nullable:"false"`
	Revoked []string `json:"revoked" nullable:"false"`
}

// OverridesSQL selects the columns of [Overrides] for the holder that the condition on `o` picks.
func OverridesSQL(condition string) string {
	const each = `array(select permission from postern.overrides o where `
	return each + condition + ` and effect = 'grant' order by 1) as granted, ` +
		each + condition + ` and effect = 'revoke' order by 1) as revoked`
}
