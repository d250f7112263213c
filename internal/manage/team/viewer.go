package team

import (
	"context"
	"fmt"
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

// Viewer is what the caller may do in a business, so that a page offers only what would be allowed.
type Viewer struct {
	Preferences

	BusinessID         ident.BusinessID
	BusinessName, Plan string
	// UserID and Role are empty for an operator.
	UserID, Role string
	Policy       *policy.Policy
	// Actions are those of Postern's own that the caller may take.
	Actions []string
	// Gives are the roles that they may hand out, and ActsOn those whose members they may change.
	Gives, ActsOn []string
	// Seats is nil for a caller who may not see the business or its team.
	Seats seat.Seats
}

// May reports whether the caller may take any of the actions.
func (v *Viewer) May(actions ...string) bool {
	return slices.ContainsFunc(actions, func(action string) bool { return slices.Contains(v.Actions, action) })
}

// Viewer describes the caller. Every active member may ask.
func (s *Service) Viewer(ctx context.Context, c *manage.Caller, business directory.BusinessRef) (Viewer, error) {
	return manage.Read(ctx, s.Gate, c, business, manage.Requirement{AnyMember: true}, func(op *manage.Op) (Viewer, error) {
		b, err := op.Business(ctx)
		if err != nil {
			return Viewer{}, err
		}
		v := Viewer{BusinessID: b.ID, BusinessName: b.Name, Plan: op.Pack.PlanName(b.Plan), UserID: op.UserID(), Role: op.Role(), Policy: op.Policy()}
		if v.Preferences, err = readPreferences(ctx, op); err != nil {
			return Viewer{}, err
		}
		if v.Actions, err = allowedActions(ctx, op); err != nil {
			return Viewer{}, err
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
			if v.Seats, err = seat.Count(ctx, op); err != nil {
				return Viewer{}, err
			}
		}
		return v, nil
	})
}

// allowedActions lists the management actions that the caller may take.
func allowedActions(ctx context.Context, op *manage.Op) ([]string, error) {
	var allowed []string
	for _, action := range pack.ManagementActions {
		may, err := op.May(ctx, action)
		if err != nil {
			return nil, err
		}
		if may {
			allowed = append(allowed, action)
		}
	}
	return allowed, nil
}

// readPreferences returns the caller's own. A key or an operator has none.
func readPreferences(ctx context.Context, op *manage.Op) (Preferences, error) {
	if op.UserID() == "" {
		return Preferences{}, nil
	}
	var p Preferences
	err := op.QueryRow(ctx, `select coalesce(max(locale), ''), coalesce(max(tone), '') from postern.members where user_id = $1`,
		op.UserID()).Scan(&p.Locale, &p.Tone)
	if err != nil {
		return Preferences{}, fmt.Errorf("reading the preferences: %w", err)
	}
	return p, nil
}

// SetPreferences stores the caller's own language and tone.
func (s *Service) SetPreferences(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in Preferences) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Requirement{AnyMember: true}, func(op *manage.Op) (manage.Done, error) {
		if op.UserID() == "" {
			return manage.Done{}, problem.New(problem.Forbidden, "only a member has preferences")
		}
		before, err := s.find(ctx, op, op.UserID())
		if err != nil {
			return manage.Done{}, err
		}
		after := before
		if after.Locale, err = notify.ParseLocale(in.Locale); err != nil {
			return manage.Done{}, err
		}
		if after.Tone, err = notify.ParseTone(in.Tone); err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, s.save(ctx, op, &before, &after)
	})
}
