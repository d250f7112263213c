package sharing

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Group is members who can be granted a level together.
type Group struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	Everyone  bool      `json:"everyone" doc:"It always holds all members, and cannot be changed."`
	CreatedBy string    `json:"created_by,omitempty" doc:"The member who manages it. Left out once they have left."`
	CreatedAt time.Time `json:"created_at"`
}

// GroupName is the body that creates or renames a group.
type GroupName struct {
	Name string `json:"name"`
}

// GroupMember is one member of a group.
type GroupMember struct {
	UserID string `json:"user_id"`
}

// SeeGroups is who may list them. Whoever can share needs to see what there is to share with.
var SeeGroups = manage.Action(pack.GroupsCreate, pack.GroupsManage, pack.GrantsManage, pack.MembersRead).OrProvision()

// groups finds the stored groups and, where the pack has it, that of everyone.
// A creator who has left does not get the group back by joining again.
func groups(ctx context.Context, op *manage.Op, clauses string, args ...any) ([]Group, error) {
	found, err := postgres.All[Group](ctx, op.Tx, `
		select * from (
			select g.id, g.name, false as everyone, coalesce(m.user_id::text, '') as created_by, g.created_at
			from postern.groups g left join postern.members m on m.user_id = g.created_by and m.created_at <= g.created_at
			where g.id <> g.business_id
			union all select id, $1, true, '', created_at from postern.businesses where $1 <> ''
		) g `+clauses, append([]any{op.Pack.EveryoneGroup}, args...)...)
	if err != nil {
		return nil, fmt.Errorf("reading the groups: %w", err)
	}
	return found, nil
}

func findGroup(ctx context.Context, op *manage.Op, group string) (Group, error) {
	id, ok := ident.ParseUUID(group)
	if !ok {
		return Group{}, problem.Unknown("group")
	}
	found, err := groups(ctx, op, `where id = $2`, id)
	if err != nil {
		return Group{}, err
	}
	if len(found) == 0 {
		return Group{}, problem.Unknown("group")
	}
	return found[0], nil
}

// requireToManage lets in the group's creator while they may create groups, and whoever manages all groups.
func requireToManage(ctx context.Context, op *manage.Op, g *Group) error {
	if g.CreatedBy != "" && g.CreatedBy == op.SubjectID() {
		mayCreate, err := op.May(ctx, pack.GroupsCreate)
		if err != nil {
			return err
		}
		if mayCreate {
			return nil
		}
	}
	return op.Require(ctx, pack.GroupsManage)
}

// changeGroup runs fn for the group's creator, or for one who manages all groups.
func changeGroup[T any](ctx context.Context, s *Service, c *manage.Caller, business directory.BusinessRef, group string, fn func(*manage.Op, Group) (T, error)) (T, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.GroupsCreate, pack.GroupsManage).OrProvision(), func(op *manage.Op) (none T, _ error) {
		g, err := findGroup(ctx, op, group)
		if err != nil {
			return none, err
		}
		if err := requireToManage(ctx, op, &g); err != nil {
			return none, err
		}
		if g.Everyone {
			return none, problem.New(problem.Conflict, "the group %s always holds all members, and cannot be changed", g.Name)
		}
		return fn(op, g)
	})
}

var errNameTaken = problem.New(problem.Conflict, "a group has that name already")

func groupName(op *manage.Op, text string) (string, error) {
	name, err := field.Name("name", text)
	if err != nil {
		return "", err
	}
	// Rules see ids and names in one list.
	if _, isID := ident.ParseUUID(name); isID {
		return "", problem.New(problem.BadRequest, "a group's name cannot be a UUID")
	}
	if strings.EqualFold(name, op.Pack.EveryoneGroup) {
		return "", errNameTaken
	}
	return name, nil
}

func orNameTaken(err error) error {
	if postgres.Violates(err, "groups_name") {
		return errNameTaken
	}
	return err
}

// CreateGroup makes an empty group, which its creator manages.
func (s *Service) CreateGroup(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in GroupName) (Group, error) {
	return manage.Write(ctx, s.Gate, c, business, manage.Action(pack.GroupsCreate).OrProvision(), func(op *manage.Op) (Group, error) {
		name, err := groupName(op, in.Name)
		if err != nil {
			return Group{}, err
		}
		var id string
		err = op.QueryRow(ctx, `insert into postern.groups (business_id, name, created_by) values ($1, $2, nullif($3, '')::uuid) returning id`,
			op.BusinessID(), name, c.Subject().UserID).Scan(&id)
		if err != nil {
			return Group{}, orNameTaken(fmt.Errorf("storing the group: %w", err))
		}
		if err := op.Record(ctx, audit.GroupCreated, audit.Group, id, audit.Details{Name: name}); err != nil {
			return Group{}, err
		}
		return findGroup(ctx, op, id)
	})
}

// Groups lists a business's groups.
func (s *Service) Groups(ctx context.Context, c *manage.Caller, business directory.BusinessRef, request page.Request) (page.Page[Group], error) {
	return manage.Read(ctx, s.Gate, c, business, SeeGroups, func(op *manage.Op) (page.Page[Group], error) {
		after, err := request.AfterID()
		if err != nil {
			return page.Page[Group]{}, err
		}
		found, err := groups(ctx, op, `where $2::uuid is null or id > $2 order by id limit $3`, after, request.Fetch())
		if err != nil {
			return page.Page[Group]{}, err
		}
		return page.Of(request, found, func(g *Group) string { return g.ID }), nil
	})
}

// Group returns one group.
func (s *Service) Group(ctx context.Context, c *manage.Caller, business directory.BusinessRef, group string) (Group, error) {
	return manage.Read(ctx, s.Gate, c, business, SeeGroups, func(op *manage.Op) (Group, error) { return findGroup(ctx, op, group) })
}

// RenameGroup changes a group's name.
func (s *Service) RenameGroup(ctx context.Context, c *manage.Caller, business directory.BusinessRef, group string, in GroupName) (Group, error) {
	return changeGroup(ctx, s, c, business, group, func(op *manage.Op, g Group) (Group, error) {
		name, err := groupName(op, in.Name)
		if err != nil {
			return Group{}, err
		}
		if name == g.Name {
			return g, nil
		}
		if _, err := regroup(ctx, op, g.ID, `update postern.groups set name = $2 where id = $1`, g.ID, name); err != nil {
			return Group{}, orNameTaken(err)
		}
		if err := op.Record(ctx, audit.GroupRenamed, audit.Group, g.ID, audit.Details{From: g.Name, To: name}); err != nil {
			return Group{}, err
		}
		g.Name = name
		return g, nil
	})
}

// DeleteGroup deletes a group and the grants to it.
func (s *Service) DeleteGroup(ctx context.Context, c *manage.Caller, business directory.BusinessRef, group string) (manage.Done, error) {
	return changeGroup(ctx, s, c, business, group, func(op *manage.Op, g Group) (manage.Done, error) {
		if err := checkLeaving(ctx, op, &g, g.ID); err != nil {
			return manage.Done{}, err
		}
		if _, err := regroup(ctx, op, g.ID, `delete from postern.groups where id = $1`, g.ID); err != nil {
			return manage.Done{}, err
		}
		return manage.Done{}, op.Record(ctx, audit.GroupDeleted, audit.Group, g.ID, audit.Details{Name: g.Name})
	})
}

// PutInGroup puts a member in a group, or with in false takes them out.
func (s *Service) PutInGroup(ctx context.Context, c *manage.Caller, business directory.BusinessRef, group, user string, in bool) (manage.Done, error) {
	return changeGroup(ctx, s, c, business, group, func(op *manage.Op, g Group) (manage.Done, error) {
		if in {
			return manage.Done{}, addToGroup(ctx, op, &g, user)
		}
		return manage.Done{}, removeFromGroup(ctx, op, &g, user)
	})
}

func addToGroup(ctx context.Context, op *manage.Op, g *Group, user string) error {
	userID, err := currentMember(ctx, op, user)
	if err != nil {
		return err
	}
	changed, err := regroup(ctx, op, userID,
		`insert into postern.group_members (business_id, group_id, user_id) values ($1, $2, $3) on conflict do nothing`, op.BusinessID(), g.ID, userID)
	if err != nil {
		return err
	}
	if !changed {
		return nil
	}
	if err := checkJoined(ctx, op, g, userID); err != nil {
		return err
	}
	return op.Record(ctx, audit.GroupMemberAdded, audit.Group, g.ID, audit.Details{Name: g.Name, UserID: userID})
}

func removeFromGroup(ctx context.Context, op *manage.Op, g *Group, user string) error {
	userID, err := anyStateMember(ctx, op, user)
	if err != nil {
		return err
	}
	if err := checkLeaving(ctx, op, g, userID); err != nil {
		return err
	}
	changed, err := regroup(ctx, op, userID, `delete from postern.group_members where group_id = $1 and user_id = $2`, g.ID, userID)
	if err != nil {
		return err
	}
	if !changed {
		return nil
	}
	return op.Record(ctx, audit.GroupMemberRemoved, audit.Group, g.ID, audit.Details{Name: g.Name, UserID: userID})
}

// GroupMembers lists who is in a group, for those who manage it or see the team.
func (s *Service) GroupMembers(ctx context.Context, c *manage.Caller, business directory.BusinessRef, group string, request page.Request) (page.Page[GroupMember], error) {
	return manage.Read(ctx, s.Gate, c, business, SeeGroups, func(op *manage.Op) (none page.Page[GroupMember], _ error) {
		after, err := request.AfterID()
		if err != nil {
			return none, err
		}
		g, err := findGroup(ctx, op, group)
		if err != nil {
			return none, err
		}
		seesTeam, err := op.May(ctx, pack.MembersRead)
		if err != nil {
			return none, err
		}
		if !seesTeam {
			if err := requireToManage(ctx, op, &g); err != nil {
				return none, err
			}
		}
		// The group of everyone has the business's id.
		members, err := postgres.All[GroupMember](ctx, op.Tx, `
			select user_id from (
				select user_id from postern.group_members where group_id = $1 union all select user_id from postern.members where business_id = $1
			) m where $2::uuid is null or user_id > $2 order by user_id limit $3`, g.ID, after, request.Fetch())
		if err != nil {
			return none, fmt.Errorf("reading the group's members: %w", err)
		}
		return page.Of(request, members, func(m *GroupMember) string { return m.UserID }), nil
	})
}
