package activity

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/platform/strictjson"
)

// teamEvents are the entries that a feed shows as the type member.
var teamEvents = []audit.Action{
	audit.MemberAdded, audit.MemberRoleChanged, audit.MemberSuspended, audit.MemberReactivated, audit.MemberRemoved, audit.MemberLeft, audit.MemberExpired,
}

// Query asks for a page of the feed.
type Query struct {
	page.Request

	EntityType string `query:"entity_type"`
	EntityID   string `query:"entity_id"`
	Locale     string `query:"locale" doc:"The sentences' language: en or fr. By default the member's."`
}

// Item is one event of a feed.
type Item struct {
	Seq        int64             `json:"seq"`
	At         time.Time         `json:"at" doc:"When it was recorded."`
	OccurredAt *time.Time        `json:"occurred_at,omitempty"`
	Sentence   string            `json:"sentence" example:"Marcus created an invoice"`
	Action     string            `json:"action" doc:"The app's verb, or for the type member the trail's action."`
	ActorID    string            `json:"actor_id,omitempty"`
	ActorName  string            `json:"actor_name"`
	EntityType string            `json:"entity_type"`
	EntityID   string            `json:"entity_id"`
	Metadata   strictjson.Object `json:"metadata"`
}

// Feed returns the events of the types that the caller's role sees, newest first.
func (s *Service) Feed(ctx context.Context, c *manage.Caller, business directory.BusinessRef, q Query) (page.Page[Item], error) {
	required := manage.Action(pack.ActivityRead)
	keys, err := s.keysFor(ctx, c, business, required)
	if err != nil {
		return page.Page[Item]{}, err
	}
	return manage.Read(ctx, s.Gate, c, business, required, func(op *manage.Op) (none page.Page[Item], _ error) {
		if err := op.RequireFeature(ctx, pack.FeatureActivityFeed); err != nil {
			return none, err
		}
		entries, err := visibleEntries(ctx, op, &q)
		if err != nil {
			return none, err
		}
		found := page.Of(q.Request, entries, audit.Position)
		r, err := newRenderer(ctx, op, q.Locale, found.Items)
		if err != nil {
			return none, err
		}
		items := make([]Item, len(found.Items))
		for i := range found.Items {
			e := &found.Items[i]
			metadata, err := decryptMetadata(keys, e)
			if err != nil {
				return none, err
			}
			items[i] = r.item(e, strictjson.Object(metadata))
		}
		return page.Page[Item]{Items: items, NextCursor: found.NextCursor}, nil
	})
}

// visibleEntries reads the newest of each action, or of each type, since an index has those in order, and merges them.
func visibleEntries(ctx context.Context, op *manage.Op, q *Query) ([]audit.Entry, error) {
	cursor, err := q.AfterNumber()
	if err != nil {
		return nil, err
	}
	before := int64(math.MaxInt64)
	if cursor != nil {
		before = *cursor
	}
	view := pack.ActivityView{All: true}
	if !op.IsOperator() {
		view = op.Pack.Roles[op.Role()].ActivityView()
	}
	if q.EntityType != "" {
		view = view.Narrowed(q.EntityType)
	}
	newestOfEach := func(wanted []string, condition string, list []string) ([]audit.Entry, error) {
		return audit.Select(ctx, op.Tx, op.BusinessID(), `
			where seq = any(array(
				select newest.seq from unnest($1::text[]) wanted cross join lateral (
					select seq from postern.audit_entries where `+condition+` and seq < $2 and ($3 = '' or entity_id = $3) order by seq desc limit $4
				) newest order by seq desc limit $4))
			order by seq desc`, wanted, before, q.EntityID, q.Fetch(), list)
	}
	if view.All {
		hiddenTypes := append([]string{}, view.Types...) // Nil would be NULL.
		return newestOfEach(feedActions(), `action = wanted and entity_type <> all($5)`, hiddenTypes)
	}
	return newestOfEach(view.Types, `entity_type = wanted and action = any($5)`, feedActions())
}

// feedActions lists the actions of the entries that a feed can show.
func feedActions() []string {
	var actions []string
	for _, verb := range verbs {
		actions = append(actions, string(auditAction(verb)))
	}
	for _, action := range teamEvents {
		actions = append(actions, string(action))
	}
	return actions
}

// localeOf is the one asked for, or else the member's.
func localeOf(ctx context.Context, op *manage.Op, asked string) (string, error) {
	if asked != "" || op.UserID() == "" {
		return notify.ParseLocale(asked)
	}
	var stored string
	err := op.QueryRow(ctx, `select coalesce(max(locale), '') from postern.members where user_id = $1`, op.UserID()).Scan(&stored)
	if err != nil {
		return "", fmt.Errorf("reading the member's locale: %w", err)
	}
	return notify.ParseLocale(stored)
}

func isTeamEvent(e *audit.Entry) bool { return slices.Contains(teamEvents, e.Action) }
