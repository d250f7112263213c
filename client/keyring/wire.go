package keyring

import (
	"time"

	"github.com/google/uuid"
)

// These types are the JSON of the keyring's endpoints.

// Reason is why a keyring is rotated.
type Reason string

// The reasons. A plan can withhold the first two, and never the others.
const (
	Manual           Reason = "manual"
	Scheduled        Reason = "scheduled"
	SecurityIncident Reason = "security_incident"
	UserRevocation   Reason = "user_revocation"
)

// Cause goes into the rotation log, which cannot be changed.
type Cause struct {
	Reason Reason `json:"reason" enum:"manual,scheduled,security_incident,user_revocation"`
	Detail string `json:"detail,omitempty"`
}

// KeyStatus is where a member is on the way to keys.
type KeyStatus string

// The key statuses.
const (
	// NoKeys is a member whose role has no level, or who is not active.
	NoKeys KeyStatus = "no_keys"
	// NotEnrolled is a member of a private keyring who has yet to choose a passphrase.
	NotEnrolled KeyStatus = "not_enrolled"
	// AwaitingKeys is one whom the admin has yet to confirm at their level, or to rotate for.
	AwaitingKeys KeyStatus = "awaiting_keys"
	// HasKeys is one who can use the keyring.
	HasKeys KeyStatus = "has_keys"
)

// Status is a keyring as its caller sees it. Nothing in it is signed.
type Status struct {
	Mode             Mode      `json:"mode" enum:"managed,private"`
	Namespace        string    `json:"namespace"`
	Levels           []string  `json:"levels" nullable:"false" doc:"Highest first."`
	Version          uint32    `json:"version"`
	MinVersion       uint32    `json:"min_version"`
	RotationRequired bool      `json:"rotation_required"`
	RotatedAt        time.Time `json:"rotated_at" doc:"When the present version was made."`
	RotateEveryDays  int       `json:"rotate_every_days" doc:"0 is never."`
	Level            string    `json:"level,omitempty" doc:"The caller's."`
	Standing         KeyStatus `json:"standing" enum:"no_keys,not_enrolled,awaiting_keys,has_keys"`
	NeedsRefresh     bool      `json:"needs_refresh" doc:"The keys that the caller last fetched are of an older version."`
}

// CreateRequest makes a keyring. A private one brings its first change and its admin's enrolment.
type CreateRequest struct {
	Mode      Mode       `json:"mode" enum:"managed,private"`
	Namespace string     `json:"namespace,omitempty"`
	Change    *Change    `json:"change,omitempty"`
	Enrolment *Enrolment `json:"enrolment,omitempty"`
}

// Schedule sets how often a keyring is rotated.
type Schedule struct {
	RotateEveryDays int `json:"rotate_every_days" minimum:"0" maximum:"3650" doc:"0 is never."`
}

// SetMinVersionRequest sets the minimum version.
type SetMinVersionRequest struct {
	MinVersion uint32 `json:"min_version"`
}

// PendingState is what a client needs to know before it signs.
type PendingState struct {
	UserID     uuid.UUID      `json:"user_id" doc:"The caller's."`
	Levels     []string       `json:"levels" nullable:"false" doc:"The keyring's, or before its creation the pack's."`
	Reductions []RosterChange `json:"reductions" nullable:"false" doc:"What the next rotation must take from the roster."`
	// NewRecoveryCode is set after a restore, which may have brought back a code that had been replaced.
	NewRecoveryCode bool `json:"new_recovery_code,omitempty" doc:"The next rotation must replace the recovery code."`
}

// EnrolRequest stores an enrolment.
type EnrolRequest struct {
	Enrolment

	Replace bool `json:"replace,omitempty" doc:"Gives up the keys enrolled before, as after a forgotten passphrase."`
}

// AppendRequest adds a change to a private keyring's log. A rotation needs its cause.
type AppendRequest struct {
	Change

	Cause   *Cause      `json:"cause,omitempty"`
	Dropped []uuid.UUID `json:"dropped,omitempty" doc:"Active members whom a rotation leaves out on the admin's word."`
}

// Rotated is the outcome of a change.
type Rotated struct {
	Version    uint32 `json:"version"`
	DurationMS int64  `json:"duration_ms"`
}

// Envelope is the caller's, as of one record.
type Envelope struct {
	Seq      uint32 `json:"seq"`
	Envelope []byte `json:"envelope"`
}

// Records is some of the log. It is empty at the end.
type Records struct {
	Records [][]byte `json:"records" nullable:"false"`
	Head    []byte   `json:"head,omitempty" doc:"At the end: the SHA-256 of the latest record. If the client's is another, the log has been rolled back."`
}

// Keyholder is a member as the keyring's admin sees them.
type Keyholder struct {
	UserID       uuid.UUID `json:"user_id"`
	Email        string    `json:"email"`
	Level        string    `json:"level,omitempty" doc:"What their role entitles them to."`
	Standing     KeyStatus `json:"standing" enum:"no_keys,not_enrolled,awaiting_keys,has_keys"`
	NeedsRefresh bool      `json:"needs_refresh"`
	PublicKeys   []byte    `json:"public_keys,omitempty"`
}

// DeriveRequest asks a managed keyring for a key.
type DeriveRequest struct {
	Level     string `json:"level"`
	Version   uint32 `json:"version,omitempty" doc:"By default the latest."`
	PublicKey []byte `json:"public_key" doc:"An X25519 key to seal it to."`
}

// Derived is a key that only the asker can open.
type Derived struct {
	Level     string `json:"level"`
	Version   uint32 `json:"version"`
	SealedKey []byte `json:"sealed_key"`
}

// Rotation is one entry of the rotation log.
type Rotation struct {
	ID        string    `json:"id"`
	StartedAt time.Time `json:"started_at"`
	ActorType string    `json:"actor_type"`
	ActorID   string    `json:"actor_id,omitempty"`
	Cause
	Outcome    string   `json:"outcome" enum:"succeeded,failed,superseded,running,interrupted"`
	Error      string   `json:"error,omitempty"`
	DurationMS int64    `json:"duration_ms"`
	OldKeyID   string   `json:"old_key_id"`
	NewKeyID   string   `json:"new_key_id,omitempty"`
	Version    uint32   `json:"version,omitempty" doc:"The one that it made."`
	Affected   []string `json:"affected" nullable:"false" doc:"The members who have the new version."`
	Revoked    []string `json:"revoked" nullable:"false" doc:"The members and API keys that lost a level, or all."`
}

// Statistics sum up the rotation log.
type Statistics struct {
	Succeeded      int            `json:"succeeded"`
	Failed         int            `json:"failed" doc:"Interrupted ones too."`
	ByReason       map[Reason]int `json:"by_reason" doc:"Of those that succeeded."`
	LastRotatedAt  *time.Time     `json:"last_rotated_at"`
	MeanDurationMS float64        `json:"mean_duration_ms"`
}
