// Package audit keeps each business's trail of changes.
package audit

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Action names what happened.
type Action string

// The actions.
const (
	BusinessCreated        Action = "BUSINESS_CREATED"
	BusinessUpdated        Action = "BUSINESS_UPDATED"
	BusinessDeleted        Action = "BUSINESS_DELETED"
	PlanChanged            Action = "PLAN_CHANGED"
	MemberAdded            Action = "MEMBER_ADDED"
	MemberUpdated          Action = "MEMBER_UPDATED"
	MemberRoleChanged      Action = "MEMBER_ROLE_CHANGED"
	MemberSuspended        Action = "MEMBER_SUSPENDED"
	MemberReactivated      Action = "MEMBER_REACTIVATED"
	MemberSignedOut        Action = "MEMBER_SIGNED_OUT"
	MemberRemoved          Action = "MEMBER_REMOVED"
	MemberLeft             Action = "MEMBER_LEFT"
	MemberExpired          Action = "MEMBER_EXPIRED"
	MemberRemovalScheduled Action = "MEMBER_REMOVAL_SCHEDULED"
	OwnershipTransferred   Action = "OWNERSHIP_TRANSFERRED"
	InvitationCreated      Action = "INVITATION_CREATED"
	InvitationResent       Action = "INVITATION_RESENT"
	InvitationAccepted     Action = "INVITATION_ACCEPTED"
	InvitationDeclined     Action = "INVITATION_DECLINED"
	InvitationCancelled    Action = "INVITATION_CANCELLED"
	InvitationCleanup      Action = "INVITATION_CLEANUP"
	KeyringCreated         Action = "KEYRING_CREATED"
	KeyringEnrolled        Action = "KEYRING_ENROLLED"
	KeyringConfirmed       Action = "KEYRING_CONFIRMED"
	KeyringFetched         Action = "KEYRING_FETCHED"
	KeyringDerived         Action = "KEYRING_DERIVED"
	KeyringRotated         Action = "KEYRING_ROTATED"
	KeyringScheduled       Action = "KEYRING_SCHEDULED"
	KeyringMinimumRaised   Action = "KEYRING_MINIMUM_RAISED"
	DataResealed           Action = "DATA_RESEALED"
	OverrideSet            Action = "OVERRIDE_SET"
	OverrideRemoved        Action = "OVERRIDE_REMOVED"
	APIKeyCreated          Action = "API_KEY_CREATED"
	APIKeyRevoked          Action = "API_KEY_REVOKED"
	GroupCreated           Action = "GROUP_CREATED"
	GroupRenamed           Action = "GROUP_RENAMED"
	GroupDeleted           Action = "GROUP_DELETED"
	GroupMemberAdded       Action = "GROUP_MEMBER_ADDED"
	GroupMemberRemoved     Action = "GROUP_MEMBER_REMOVED"
	ResourceRegistered     Action = "RESOURCE_REGISTERED"
	ResourceUpdated        Action = "RESOURCE_UPDATED"
	ResourceDeleted        Action = "RESOURCE_DELETED"
	ResourcesRegistered    Action = "RESOURCES_REGISTERED"
	ResourcesReassigned    Action = "RESOURCES_REASSIGNED"
	GrantSet               Action = "GRANT_SET"
	GrantRevoked           Action = "GRANT_REVOKED"
	PolicyPublished        Action = "POLICY_PUBLISHED"
	PolicyActivated        Action = "POLICY_ACTIVATED"
	PolicyRolledBack       Action = "POLICY_ROLLED_BACK"
	PolicyShadowStarted    Action = "POLICY_SHADOW_STARTED"
	PolicyShadowEnded      Action = "POLICY_SHADOW_ENDED"
	OperatorKeyCreated     Action = "OPERATOR_KEY_CREATED"
	OperatorKeyRevoked     Action = "OPERATOR_KEY_REVOKED"
)

// EntityType is the kind of thing that was changed.
type EntityType string

// The entity types.
const (
	Business    EntityType = "business"
	Member      EntityType = "member"
	Group       EntityType = "group"
	Resource    EntityType = "resource"
	Policy      EntityType = "policy"
	Invitation  EntityType = "invitation"
	Keyring     EntityType = "keyring"
	Upkeep      EntityType = "upkeep"
	APIKey      EntityType = "api_key"
	OperatorKey EntityType = "operator_key"
)

// Actor is who made a change, as they were at the time.
type Actor struct {
	Type      string `json:"actor_type" db:"actor_type" enum:"user,api_key,operator,system"`
	ID        string `json:"actor_id,omitempty" db:"actor_id"`
	Auth0ID   string `json:"actor_auth0_id,omitempty" db:"actor_auth0_id"`
	Role      string `json:"actor_role,omitempty" db:"actor_role"`
	Address   string `json:"address,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
}

// Details are the facts that an entry keeps beside its action. The trail cannot
// be edited, so they hold no secret, address or free text about a person.
type Details struct {
	Name       string     `json:"name,omitempty"`
	Role       string     `json:"role,omitempty"`
	From       string     `json:"from,omitempty"`
	To         string     `json:"to,omitempty"`
	Fields     []string   `json:"fields,omitempty"`
	Permission string     `json:"permission,omitempty"`
	Effect     string     `json:"effect,omitempty"`
	Scope      string     `json:"scope,omitempty"`
	Personal   bool       `json:"personal,omitempty"`
	ExpiresAt  *time.Time `json:"expires_at,omitempty"`
	Cause      string     `json:"cause,omitempty"`
	Version    uint32     `json:"version,omitempty"`
	Days       int        `json:"days,omitempty"`
	Members    []string   `json:"members,omitempty"`
	UserID     string     `json:"user_id,omitempty"`
	GroupID    string     `json:"group_id,omitempty"`
	Parent     string     `json:"parent,omitempty"`
	Resources  int        `json:"resources,omitempty"`

	// What upkeep did.
	InvitationsExpired int `json:"invitations_expired,omitempty"`
	MembershipsEnded   int `json:"memberships_ended,omitempty"`
	AccountsDeleted    int `json:"accounts_deleted,omitempty"`
	AccountsDeferred   int `json:"accounts_deferred,omitempty"`
	Values             int `json:"values,omitempty"`
}

// Event is one change.
type Event struct {
	Action   Action
	Entity   EntityType
	EntityID string
	Details  Details
}

// Entry is an event in the trail.
type Entry struct {
	Seq    int64     `json:"seq"`
	At     time.Time `json:"at"`
	Action Action    `json:"action"`
	Actor
	EntityType EntityType        `json:"entity_type"`
	EntityID   string            `json:"entity_id"`
	Details    strictjson.Object `json:"details"`
}

// Append adds an entry in the transaction that makes the change, which must hold the business's lock.
func Append(ctx context.Context, tx *postgres.Tx, by Actor, e Event) error {
	_, err := tx.Exec(ctx, `
		insert into postern.audit_entries (business_id, seq, action, actor_type, actor_id, actor_auth0_id,
			actor_role, entity_type, entity_id, details, address, user_agent)
		values ($1, (select coalesce(max(seq), 0) + 1 from postern.audit_entries), $2, $3, nullif($4, '')::uuid,
			nullif($5, ''), nullif($6, ''), $7, $8, $9, nullif($10, ''), nullif($11, ''))`,
		tx.BusinessID(), e.Action, by.Type, by.ID, by.Auth0ID, by.Role, e.Entity, e.EntityID, e.Details, by.Address, by.UserAgent)
	if err != nil {
		return fmt.Errorf("writing the audit entry: %w", err)
	}
	return nil
}

// List returns the trail, newest first.
func List(ctx context.Context, tx *postgres.Tx, request page.Request) (page.Page[Entry], error) {
	before, err := request.AfterNumber()
	if err != nil {
		return page.Page[Entry]{}, err
	}
	entries, err := postgres.All[Entry](ctx, tx, `
		select seq, at, action, actor_type, coalesce(actor_id::text, '') as actor_id,
			coalesce(actor_auth0_id, '') as actor_auth0_id, coalesce(actor_role, '') as actor_role,
			coalesce(address, '') as address, coalesce(user_agent, '') as user_agent, entity_type, entity_id, details
		from postern.audit_entries where $1::bigint is null or seq < $1 order by seq desc limit $2`, before, request.Fetch())
	return page.Of(request, entries, func(e *Entry) string { return strconv.FormatInt(e.Seq, 10) }), err
}
