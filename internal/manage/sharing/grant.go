package sharing

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// Grantee is a user or a group.
type Grantee struct {
	Type string `json:"grantee_type" db:"grantee_type" enum:"user,group"`
	ID   string `json:"grantee_id" db:"grantee"`
}

const groupGrantee = "group"

// Grant gives a grantee a level on a resource.
type Grant struct {
	Grantee

	Level     string     `json:"level"`
	GrantedBy string     `json:"granted_by,omitempty" doc:"The id of a user or an API key. Left out for an operator."`
	GrantedAt time.Time  `json:"granted_at"`
	ExpiresAt *time.Time `json:"expires_at"`
}

// GrantRequest is the body that gives a grant. It replaces the one before.
type GrantRequest struct {
	Level     string     `json:"level"`
	ExpiresAt *time.Time `json:"expires_at,omitempty" nullable:"true"`
	Notify    *bool      `json:"notify,omitempty" doc:"False sends no mail."`
}

// grants finds those on the resource that are in force.
func (t target) grants(ctx context.Context, clauses string, args ...any) ([]Grant, error) {
	grants, err := postgres.All[Grant](ctx, t.op.Tx, `
		select case when user_id is null then 'group' else 'user' end as grantee_type, grantee, level,
			coalesce(granted_by::text, '') as granted_by, granted_at, expires_at
		from postern.grants where resource = $1 and (expires_at is null or expires_at > $2) `+clauses, append([]any{t.Key, t.op.Now}, args...)...)
	if err != nil {
		return nil, fmt.Errorf("reading the grants: %w", err)
	}
	return grants, nil
}

// grantTo returns the zero Grant where there is none.
func (t target) grantTo(ctx context.Context, id string) (Grant, error) {
	found, err := t.grants(ctx, `and grantee = $3`, id)
	if err != nil {
		return Grant{}, err
	}
	if len(found) == 0 {
		return Grant{}, nil
	}
	return found[0], nil
}

// Grants lists the grants on a resource itself.
func (s *Service) Grants(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref, request page.Request) (page.Page[Grant], error) {
	return manage.Read(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (none page.Page[Grant], _ error) {
		t, err := findFor(ctx, op, ref, pack.GrantsRead)
		if err != nil {
			return none, err
		}
		after, err := request.AfterID()
		if err != nil {
			return none, err
		}
		grants, err := t.grants(ctx, `and ($3::uuid is null or grantee > $3) order by grantee limit $4`, after, request.Fetch())
		if err != nil {
			return none, err
		}
		return page.Of(request, grants, func(g *Grant) string { return g.ID }), nil
	})
}

// share is one grantee's grant on a resource, present or not, for a caller who may change it.
type share struct {
	target

	giver  giver
	to     Grantee
	group  Group
	before Grant
}

// openShare checks that the caller may give the grantee a level. An empty level stands for revoking the grant.
func openShare(ctx context.Context, op *manage.Op, ref Ref, to Grantee, level string) (*share, error) {
	t, err := findFor(ctx, op, ref, pack.GrantsManage)
	if err != nil {
		return nil, err
	}
	s := &share{target: t, to: to}
	if err := s.resolveGrantee(ctx, level == ""); err != nil {
		return nil, err
	}
	s.before, err = t.grantTo(ctx, s.to.ID)
	if err != nil {
		return nil, err
	}
	s.giver, err = t.giver(ctx, pack.GrantsManage)
	if err != nil {
		return nil, err
	}
	// One who shares by virtue of a level cannot end or lower a higher one either.
	highest := max(t.kind.Rank(level), t.kind.Rank(s.before.Level))
	if !s.giver.byRole && highest > t.rank() {
		return nil, problem.New(problem.Forbidden, "the caller cannot give or change a level above their own")
	}
	return s, nil
}

// resolveGrantee replaces the name that the caller gave with the id of the group or the member.
func (s *share) resolveGrantee(ctx context.Context, revoking bool) error {
	if s.to.Type == groupGrantee {
		group, err := findGroup(ctx, s.op, s.to.ID)
		if err != nil {
			return err
		}
		s.group = group
		s.to.ID = group.ID
		return nil
	}
	findMember := currentMember
	if revoking {
		findMember = anyStateMember
	}
	userID, err := findMember(ctx, s.op, s.to.ID)
	if err != nil {
		return err
	}
	s.to.ID = userID
	return nil
}

// write runs a statement on the grant, within what the caller may give, and reports whether it changed anything.
func (s *share) write(ctx context.Context, statement string, args ...any) (changed bool, _ error) {
	err := s.giver.change(ctx, s.Resource, []string{s.to.ID}, func() error {
		rows, err := s.op.Exec(ctx, statement, args...)
		if err != nil {
			return fmt.Errorf("changing the grant: %w", err)
		}
		changed = rows > 0
		return nil
	})
	if err != nil {
		return false, err
	}
	return changed, nil
}

func (s *share) record(ctx context.Context, action audit.Action, after *Grant) error {
	details := audit.Details{From: s.before.Level, To: after.Level, ExpiresAt: after.ExpiresAt}
	if s.to.Type == groupGrantee {
		details.GroupID = s.to.ID
	} else {
		details.UserID = s.to.ID
	}
	return s.op.Record(ctx, action, audit.Resource, entityID(s.Ref), details)
}

// Give sets a grantee's level in one step, and reports whether they had none.
func (s *Service) Give(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref, to Grantee, in GrantRequest) (_ Grant, created bool, _ error) {
	grant, err := manage.Write(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (Grant, error) {
		sh, err := openShare(ctx, op, ref, to, in.Level)
		if err != nil {
			return Grant{}, err
		}
		created = sh.before.Level == ""
		return s.give(ctx, sh, in)
	})
	if err != nil {
		return Grant{}, false, err
	}
	return grant, created, nil
}

func (s *Service) give(ctx context.Context, sh *share, in GrantRequest) (Grant, error) {
	if sh.kind.Rank(in.Level) == 0 {
		levels := cmp.Or(strings.Join(sh.kind.LevelNames(), ", "), "none")
		return Grant{}, problem.New(problem.BadRequest, "a %s has no level %.100q: it has %s", sh.Type, in.Level, levels)
	}
	if err := field.CheckFuture(sh.op, "expires_at", in.ExpiresAt); err != nil {
		return Grant{}, err
	}
	changed, err := sh.store(ctx, in)
	if err != nil {
		return Grant{}, err
	}
	if !changed {
		return sh.before, nil
	}
	after, err := sh.grantTo(ctx, sh.to.ID)
	if err != nil {
		return Grant{}, err
	}
	if err := sh.record(ctx, audit.GrantSet, &after); err != nil {
		return Grant{}, err
	}
	wantsMail := in.Notify == nil || *in.Notify
	if wantsMail && after.Level != sh.before.Level {
		if err := s.notifyGrantees(ctx, sh, &after); err != nil {
			return Grant{}, err
		}
	}
	return after, nil
}

func (s *share) store(ctx context.Context, in GrantRequest) (changed bool, err error) {
	var user, group *string
	if s.to.Type == groupGrantee {
		group = &s.to.ID
	} else {
		user = &s.to.ID
	}
	if s.group.Everyone { // Its row is only there for grants to refer to.
		if _, err := s.op.Exec(ctx, `insert into postern.groups (business_id, id, name) values ($1, $1, '') on conflict do nothing`, s.to.ID); err != nil {
			return false, fmt.Errorf("storing the group of everyone: %w", err)
		}
	}
	return s.write(ctx, `
		insert into postern.grants as g (business_id, resource, user_id, group_id, level, granted_by, granted_at, expires_at)
		values ($1, $2, $3, $4, $5, nullif($6, '')::uuid, $7, $8)
		on conflict (resource, grantee) do update
			set (level, granted_by, granted_at, expires_at) = (excluded.level, excluded.granted_by, excluded.granted_at, excluded.expires_at)
			where (g.level, g.expires_at) is distinct from (excluded.level, excluded.expires_at)`,
		s.op.BusinessID(), s.Key, user, group, in.Level, s.op.SubjectID(), s.op.Now, in.ExpiresAt)
}

// notifyGrantees mails the grantee, or a group's members. The group of everyone has no rows, and so gets no mail.
func (s *Service) notifyGrantees(ctx context.Context, sh *share, grant *Grant) error {
	due, err := s.Notices.CheckRateLimit(ctx, sh.op, notify.Shared, fmt.Sprint(sh.Key, " ", sh.to.ID))
	if err != nil {
		return err
	}
	if !due {
		return nil
	}
	facts := notify.Facts{Resource: sh.Type + " " + sh.ID, Level: grant.Level, Group: sh.group.Name}
	if grant.ExpiresAt != nil {
		facts.AccessEnds = notify.When(*grant.ExpiresAt)
	}
	users := []string{sh.to.ID}
	if sh.to.Type == groupGrantee {
		users, err = postgres.Column[string](ctx, sh.op.Tx, `select user_id from postern.group_members where group_id = $1`, sh.to.ID)
		if err != nil {
			return fmt.Errorf("reading the group's members: %w", err)
		}
	}
	others := slices.DeleteFunc(users, func(id string) bool { return id == sh.op.SubjectID() })
	return s.Notices.Broadcast(ctx, sh.op, notify.Shared, facts, others)
}

// Revoke ends a grant, if there is one.
func (s *Service) Revoke(ctx context.Context, c *manage.Caller, business directory.BusinessRef, ref Ref, from Grantee) (manage.Done, error) {
	return manage.Write(ctx, s.Gate, c, business, anyMember, func(op *manage.Op) (done manage.Done, _ error) {
		sh, err := openShare(ctx, op, ref, from, "")
		if err != nil {
			return done, err
		}
		changed, err := sh.write(ctx, `delete from postern.grants where resource = $1 and grantee = $2`, sh.Key, sh.to.ID)
		if err != nil {
			return done, err
		}
		if !changed {
			return done, nil
		}
		return done, sh.record(ctx, audit.GrantRevoked, &Grant{})
	})
}
