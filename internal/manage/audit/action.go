package audit

import (
	"time"

	"github.com/postern/postern/internal/platform/ident"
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
	KeyringRestored        Action = "KEYRING_RESTORED"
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
	AccessDenied           Action = "ACCESS_DENIED"
	LoginFailed            Action = "LOGIN_FAILED"
	Erased                 Action = "AUDIT_ERASED"
	Pruned                 Action = "AUDIT_PRUNED"
	RetentionChanged       Action = "AUDIT_RETENTION_CHANGED"
	RestoreAccepted        Action = "AUDIT_RESTORE_ACCEPTED"
	ClockWentBack          Action = "AUDIT_CLOCK_WENT_BACK"
	OperatorKeyCreated     Action = "OPERATOR_KEY_CREATED"
	OperatorKeyRevoked     Action = "OPERATOR_KEY_REVOKED"
)

// ActivityPrefix begins the action of every event that an app posts.
const ActivityPrefix = "ACTIVITY_"

// EntityType is the kind of thing that was changed.
type EntityType string

// The entity types.
const (
	Business    EntityType = "business"
	Member      EntityType = "member"
	Group       EntityType = "group"
	Resource    EntityType = "resource"
	Policy      EntityType = "policy"
	AuditLog    EntityType = "audit_trail"
	Login       EntityType = "login"
	Invitation  EntityType = "invitation"
	Keyring     EntityType = "keyring"
	Maintenance EntityType = "upkeep"
	APIKey      EntityType = "api_key"
	OperatorKey EntityType = "operator_key"
)

// OwnEntityTypes are all of those. An app's events cannot have one.
var OwnEntityTypes = []EntityType{Business, Member, Group, Resource, Policy, AuditLog, Login, Invitation, Keyring, Maintenance, APIKey, OperatorKey}

// Details are the facts that an entry keeps beside its action. The audit log cannot
// be edited, so they hold no secret, address or free text about a person. The names of businesses, groups and keys are as typed.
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

	// Of aggregated events: how many times, between which times, and the facts of the first.
	Count      int64            `json:"count,omitempty"`
	FirstAt    *time.Time       `json:"first_at,omitempty"`
	LastAt     *time.Time       `json:"last_at,omitempty"`
	Code       string           `json:"code,omitempty"`
	Action     string           `json:"action,omitempty"`
	Route      string           `json:"route,omitempty"`
	Way        string           `json:"way,omitempty"`
	DecisionID string           `json:"decision_id,omitempty"`
	BusinessID ident.BusinessID `json:"business_id,omitempty"`
	// Various says that the count is of unlike events, of which there were too many groups to tell apart.
	Various bool `json:"various,omitempty"`

	OccurredAt *time.Time `json:"occurred_at,omitempty"`

	// Entries are those that were erased, and First is the oldest that pruning kept.
	Entries []int64 `json:"entries,omitempty"`
	First   int64   `json:"first,omitempty"`

	// What maintenance did.
	InvitationsExpired int `json:"invitations_expired,omitempty"`
	MembershipsEnded   int `json:"memberships_ended,omitempty"`
	AccountsDeleted    int `json:"accounts_deleted,omitempty"`
	AccountsDeferred   int `json:"accounts_deferred,omitempty"`
	Values             int `json:"values,omitempty"`
}
