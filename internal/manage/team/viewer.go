package team

import (
	"cmp"
	"context"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/delegation"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/seat"
	"github.com/postern/postern/internal/platform/ident"
)

// Preferences are a member's own to choose.
type Preferences struct {
	Locale, Tone string
}

// Viewer is the caller's standing in a business: what a page needs, to offer only what would be allowed.
type Viewer struct {
	Preferences

	BusinessID         ident.BusinessID
	BusinessName, Plan string
	// UserID and Role are empty for an operator.
	UserID, Role string
	Policy       *policy.Policy
	// Actions are those of Postern's own that the caller may take.
	Actions []string
	// Gives are the roles that they may hand out, and ActsOn those whose holders they may change.
	Gives, ActsOn []string
	// Seats is nil for one who has no business with the team.
	Seats seat.Seats
}

// May reports whether the caller may take any of the actions.
func (v *Viewer) May(actions ...string) bool {
	return slices.ContainsFunc(actions, func(action string) bool { return slices.Contains(v.Actions, action) })
}

// Viewer is for every active member.
func (s *Service) Viewer(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (Viewer, error) {
	return manage.Read(ctx, s.Gate, c, business, manage.Requirement{Member: true}, func(op *manage.Op) (Viewer, error) {
		b, err := op.Business(ctx)
		v := Viewer{BusinessID: b.ID, BusinessName: b.Name, Plan: op.Pack.PlanName(b.Plan), UserID: op.UserID(), Role: op.Role(), Policy: op.Policy()}
		if err == nil && v.UserID != "" {
			err = op.QueryRow(ctx, `select coalesce(max(locale), ''), coalesce(max(tone), '') from postern.members where user_id = $1`, v.UserID).Scan(&v.Locale, &v.Tone)
		}
		if err != nil {
			return v, err
		}
		for _, action := range pack.ManagementActions {
			if may, err := op.May(ctx, action); err != nil {
				return v, err
			} else if may {
				v.Actions = append(v.Actions, action)
			}
		}
		for _, role := range op.Pack.RoleNames() {
			if op.RequireRole(role) == nil {
				v.ActsOn = append(v.ActsOn, role)
			}
			if delegation.RequireToGive(op, role) == nil {
				v.Gives = append(v.Gives, role)
			}
		}
		if v.May(pack.BusinessRead, pack.MembersRead, pack.MembersInvite) {
			v.Seats, err = seat.Count(ctx, op)
		}
		return v, err
	})
}

// SetPreferences stores the caller's own language and tone.
func (s *Service) SetPreferences(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in Preferences) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Requirement{Member: true}, func(op *manage.Op) (done manage.Done, _ error) {
		if op.UserID() == "" {
			return done, problem.New(problem.Forbidden, "only a member has preferences")
		}
		before, err := s.find(ctx, op, op.UserID())
		locale, badLocale := notify.ParseLocale(in.Locale)
		tone, badTone := notify.ParseTone(in.Tone)
		if err := cmp.Or(err, badLocale, badTone); err != nil {
			return done, err
		}
		after := before
		after.Locale, after.Tone = locale, tone
		return done, s.save(ctx, op, &before, &after)
	})
}
