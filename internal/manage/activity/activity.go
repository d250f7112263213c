// Package activity keeps apps' own events in the audit log, and shows members a feed of them.
package activity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
	"github.com/postern/postern/internal/platform/telemetry"
)

const maxMetadata = 16 << 10

var (
	verbs    = []string{"create", "update", "delete", "restore", "void"}
	typeForm = regexp.MustCompile(`^[a-z][a-z0-9_.:-]{0,63}$`)
)

// Service holds the calls on activity.
type Service struct {
	Gate *manage.Gate
	DB   *postgres.DB
	Keys *fieldcrypt.Keys
	// Rate limits each caller's entries, since none can be deleted for years.
	Rate limit.Rate
}

// Event is something that the caller did in the app.
type Event struct {
	ID         string            `json:"id,omitempty" doc:"The app's own. An event that the caller has sent with this id before is not added again."`
	EntityType string            `json:"entity_type,omitempty" example:"invoice"`
	EntityID   string            `json:"entity_id,omitempty"`
	Action     string            `json:"action,omitempty" enum:"create,update,delete,restore,void"`
	OccurredAt *time.Time        `json:"occurred_at,omitempty" doc:"When it happened, if that was earlier."`
	Metadata   strictjson.Object `json:"metadata,omitempty" doc:"It is stored encrypted."`
}

// Events is one event, or a batch.
type Events struct {
	Event

	Events []Event `json:"events,omitempty" maxItems:"1000" doc:"In place of the other fields. All are stored, or none."`
}

// Receipt says where an event is in the audit log.
type Receipt struct {
	Seq      int64 `json:"seq"`
	Repeated bool  `json:"repeated" doc:"It was there already."`
}

// Receipts are in the order of the events.
type Receipts struct {
	Items []Receipt `json:"items" nullable:"false"`
}

func (e *Event) isEmpty() bool {
	return e.ID == "" && e.EntityType == "" && e.EntityID == "" && e.Action == "" && e.Metadata == nil && e.OccurredAt == nil
}

func (e *Event) check(now time.Time) error {
	const skew = 5 * time.Minute
	switch {
	case !typeForm.MatchString(e.EntityType):
		return errors.New("entity_type must be up to 64 small letters, digits and _ . : -, such as invoice")
	case slices.Contains(audit.OwnEntityTypes, audit.EntityType(e.EntityType)):
		return fmt.Errorf("the entity_type %s is kept for changes that Postern records itself: choose another, such as app_%[1]s", e.EntityType)
	case !directory.ValidResourceID(e.EntityID), e.ID != "" && !directory.ValidResourceID(e.ID):
		return fmt.Errorf("entity_id, and id if there is one, must be 1 to %d bytes of text, with no control character", directory.MaxResourceID)
	case hasCredential(e.EntityID), hasCredential(e.ID):
		return errors.New("an id holds what looks like a key or a token, which the trail could never forget")
	case !slices.Contains(verbs, e.Action):
		return fmt.Errorf("action must be one of %s", strings.Join(verbs, ", "))
	case len(e.Metadata) > maxMetadata:
		return errors.New("metadata is larger than the limit of 16 KiB")
	case e.OccurredAt != nil && (e.OccurredAt.After(now.Add(skew)) || e.OccurredAt.Unix() < 0):
		return errors.New("occurred_at must be between 1970 and now")
	}
	return nil
}

// Post adds events, whatever the plan.
func (s *Service) Post(ctx context.Context, c *manage.Caller, business directory.BusinessRef, in Events) (Receipts, error) {
	required := manage.Action(pack.ActivityWrite)
	keys, err := s.keysFor(ctx, c, business, required)
	if err != nil {
		return Receipts{}, err
	}
	return manage.Write(ctx, s.Gate, c, business, required, func(op *manage.Op) (Receipts, error) {
		events, err := in.list(op.Now)
		if err != nil {
			return Receipts{}, err
		}
		if err := s.checkRate(ctx, op); err != nil {
			return Receipts{}, err
		}
		return post(ctx, op, keys, events)
	})
}

func hasCredential(text string) bool { return string(telemetry.Redact([]byte(text))) != text }

// checkRate counts in the audit log itself. It reads the caller's entries only where the whole business has so many in the hour.
func (s *Service) checkRate(ctx context.Context, op *manage.Op) error {
	if s.Rate.Count == 0 || op.IsOperator() {
		return nil
	}
	var wait time.Duration
	err := op.QueryRow(ctx, `
		select coalesce(case when (select at from postern.audit_entries where seq = (select max(seq) from postern.audit_entries) - $2) > now() - $3::interval
			then (select at from postern.audit_entries where actor_id = $1 order by seq desc offset $2 limit 1) + $3::interval - now() end, '0')`,
		op.Actor().ID, int64(s.Rate.Count-1), s.Rate.Per).Scan(&wait)
	if err != nil {
		return fmt.Errorf("counting the caller's recent entries: %w", err)
	}
	if wait > s.Rate.Per {
		return nil // A clock that was wrong dated the entry in the future, so it says nothing of this hour.
	}
	return problem.Limited(s.Rate, wait)
}

func (in *Events) list(now time.Time) ([]Event, error) {
	if in.Events == nil {
		if err := in.check(now); err != nil {
			return nil, problem.New(problem.BadRequest, "%v", err)
		}
		return []Event{in.Event}, nil
	}
	if len(in.Events) == 0 || !in.isEmpty() {
		return nil, problem.New(problem.BadRequest, "give either one event's fields, or events with at least one")
	}
	for i := range in.Events {
		if err := in.Events[i].check(now); err != nil {
			return nil, problem.New(problem.BadRequest, "events.%d: %v", i, err)
		}
	}
	return in.Events, nil
}

// eventContent is what makes two events with one id the same.
type eventContent struct {
	action                         audit.Action
	entityType, entityID, metadata string
}

// knownEvent is an event that is in the audit log, or is about to be.
type knownEvent struct {
	content eventContent
	// seq is zero for a new event, which has an index among the new records instead.
	seq   int64
	index int
}

// auditAction is the action under which the audit log has an app's verb.
func auditAction(verb string) audit.Action {
	return audit.Action(audit.ActivityPrefix + strings.ToUpper(verb))
}

func canonical(metadata string) string {
	value := jsontext.Value(cmp.Or(metadata, "{}"))
	_ = value.Canonicalize(jsontext.CanonicalizeRawInts(false), jsontext.CanonicalizeRawFloats(false)) // It was checked when it came in.
	return string(value)
}

// eventID is the actor's own, so that nobody can use up another's.
func eventID(actor audit.Actor, id string) string {
	if id == "" {
		return ""
	}
	return actor.ID + " " + id
}

func post(ctx context.Context, op *manage.Op, keys *fieldcrypt.Keys, events []Event) (Receipts, error) {
	actor := op.Actor()
	byID, err := sentBefore(ctx, op, keys, events)
	if err != nil {
		return Receipts{}, err
	}
	var records []audit.Record
	resolved := make([]knownEvent, len(events))
	receipts := make([]Receipt, len(events))
	for i, e := range events {
		id := eventID(actor, e.ID)
		content := eventContent{auditAction(e.Action), e.EntityType, e.EntityID, canonical(string(e.Metadata))}
		if earlier, repeated := byID[id]; repeated {
			if earlier.content != content {
				return Receipts{}, problem.New(problem.Conflict, "another event was sent with the id %.100q", e.ID)
			}
			resolved[i] = earlier
			receipts[i].Repeated = true
			continue
		}
		resolved[i] = knownEvent{content: content, index: len(records)}
		if id != "" {
			byID[id] = resolved[i]
		}
		event := audit.Event{Action: content.action, Entity: audit.EntityType(e.EntityType), EntityID: e.EntityID, ID: id}
		if e.OccurredAt != nil {
			event.Details.OccurredAt = new(e.OccurredAt.UTC())
		}
		if content.metadata != "{}" {
			event.Metadata = keys.Encrypt(associatedData(op.BusinessID(), event.Entity, e.EntityID), string(e.Metadata))
		}
		records = append(records, audit.Record{Actor: actor, Event: event})
	}
	entries, err := audit.AppendAll(ctx, op.Tx, records...)
	if err != nil {
		return Receipts{}, err
	}
	for i, known := range resolved {
		receipts[i].Seq = known.seq
		if known.seq == 0 {
			receipts[i].Seq = entries[known.index].Seq
		}
	}
	return Receipts{receipts}, nil
}

// sentBefore finds the events that the caller has sent with the same ids, by [eventID].
func sentBefore(ctx context.Context, op *manage.Op, keys *fieldcrypt.Keys, events []Event) (map[string]knownEvent, error) {
	var ids []string
	for _, e := range events {
		ids = append(ids, eventID(op.Actor(), e.ID))
	}
	entries, err := audit.Select(ctx, op.Tx, op.BusinessID(), `where event_id = any($1) and event_id <> ''`, ids)
	if err != nil {
		return nil, err
	}
	byID := map[string]knownEvent{}
	for i := range entries {
		e := &entries[i]
		metadata, err := decryptMetadata(keys, e)
		if err != nil {
			return nil, err
		}
		byID[e.EventID] = knownEvent{content: eventContent{e.Action, string(e.EntityType), e.EntityID, canonical(metadata)}, seq: e.Seq}
	}
	return byID, nil
}
