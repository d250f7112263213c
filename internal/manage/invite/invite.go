// Package invite takes a person from an email address to a membership, and
// clears away what is left when they do not come.
package invite

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/manage/team"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Config holds the dependencies of a [Service].
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Team    *team.Service
	Notices *notify.Service
	Jobs    *jobs.Queue
	// Auth0 is nil where no application is set, and then there are no invitations.
	Auth0 *auth0.Client
	// PublicURL is the base of the links, with no last slash.
	PublicURL string
	TTL       time.Duration
	// Sends limits a business's invitations, and Failures an address's failed acceptances.
	Sends, Failures limit.Rate
	Now             func() time.Time
}

// Service holds the calls on invitations.
type Service struct {
	Config

	delivery       *jobs.Kind[delivery]
	accountCleanup *jobs.Kind[string] // an address
}

// New returns a Service, and hooks it into member changes, which can cancel invitations.
func New(c Config) *Service {
	s := &Service{Config: c}
	s.delivery = jobs.Define(c.Jobs, "invitation", jobs.Auth0Lane, s.workDelivery)
	s.accountCleanup = jobs.Define(c.Jobs, "account_release", jobs.Auth0Lane, s.workAccountCleanup)
	c.Gate.OnPrincipalChange(s.recheckInvitationsBy)
	c.Team.CloseInvitationsWith(s.cancelAllTo)
	return s
}

var errNoAuth0 = problem.New(problem.Unavailable, "invitations need POSTERN_AUTH0_CLIENT_ID and POSTERN_AUTH0_CLIENT_SECRET")

// Status is an invitation's state.
type Status string

// The states. Only a pending invitation can change, and an expired one by being resent or cancelled.
const (
	Pending   Status = "pending"
	Accepted  Status = "accepted"
	Declined  Status = "declined"
	Cancelled Status = "cancelled"
	Expired   Status = "expired"
)

// Delivery is the state of an invitation's mail.
type Delivery string

// The states of delivery.
const (
	Queued Delivery = "pending"
	Sent   Delivery = "sent"
	Failed Delivery = "failed"
)

// deliveryDeadline is past the job's last attempt. It shows a delivery as failed even if every attempt was killed.
const deliveryDeadline = 24 * time.Hour

// Invitation is an offer of a role to whoever proves an address.
type Invitation struct {
	ID              string            `json:"id"`
	Email           string            `json:"email"`
	Role            string            `json:"role"`
	Message         string            `json:"message,omitempty"`
	Locale          string            `json:"locale"`
	Tone            string            `json:"tone"`
	URL             string            `json:"url,omitempty" doc:"The link, while it works, for those who may hand out the role."`
	Status          Status            `json:"status" enum:"pending,accepted,declined,cancelled,expired"`
	InvitedBy       string            `json:"invited_by,omitempty" doc:"A user's id. An operator's invitations have none."`
	CreatedAt       time.Time         `json:"created_at"`
	ExpiresAt       time.Time         `json:"expires_at"`
	MemberExpiresAt *time.Time        `json:"member_expires_at"`
	Attributes      strictjson.Object `json:"attributes,omitempty" doc:"What the member will start with. A closed invitation has none."`
	Delivery        Delivery          `json:"delivery" enum:"pending,sent,failed"`
	DeliveryCause   string            `json:"delivery_cause,omitempty"`
	DeliveryNextTry *time.Time        `json:"delivery_next_try" doc:"Null once there will be no further try."`
}

// record is an invitation as it is stored, with its encrypted columns decrypted.
type record struct {
	Invitation

	SealedEmail, SealedToken, SealedMessage []byte
	TokenHash                               []byte
	IssuedAt                                time.Time
	InviterEmail, BusinessName              string
}

var (
	emailColumn   = fieldcrypt.Column{Table: "invitations", Key: "id", Column: "sealed_email", Hash: "email_hash"}
	tokenColumn   = fieldcrypt.Column{Table: "invitations", Key: "id", Column: "sealed_token"}
	messageColumn = fieldcrypt.Column{Table: "invitations", Key: "id", Column: "sealed_message"}

	// EncryptedColumns lists the package's encrypted columns.
	EncryptedColumns = []fieldcrypt.Column{emailColumn, tokenColumn, messageColumn, accountEmailColumn}
)

// query reads invitations as they stand at a time, which is $1. One whose time is up is expired, marked so or not.
func (s *Service) query(ctx context.Context, tx *postgres.Tx, now time.Time, clauses string, args ...any) ([]record, error) {
	records, err := postgres.All[record](ctx, tx, `
		select * from (
			select i.id, i.sealed_email, i.sealed_token, i.sealed_message, i.token_hash, i.role, i.locale, i.tone,
				case when i.status = 'pending' and i.expires_at <= $1 then 'expired' else i.status end as status,
				coalesce(i.invited_by::text, '') as invited_by, coalesce(m.email, '') as inviter_email, b.name as business_name,
				i.created_at, i.issued_at, i.expires_at, i.member_expires_at, i.attributes, i.delivery, i.delivery_cause, i.delivery_next_try
			from postern.invitations i
			join postern.businesses b on b.id = i.business_id
			left join postern.members m on m.user_id = i.invited_by
		) invitations `+clauses, append([]any{now}, args...)...)
	if err != nil {
		return nil, fmt.Errorf("reading the invitations: %w", err)
	}
	for i := range records {
		if err := s.decrypt(tx, &records[i]); err != nil {
			return nil, err
		}
		records[i].failOverdueDelivery(now)
	}
	return records, nil
}

// decrypt fills in the address, the message and, while it works, the link.
func (s *Service) decrypt(tx *postgres.Tx, r *record) (err error) {
	if r.Email, err = emailColumn.Decrypt(s.Keys, tx, r.ID, r.SealedEmail); err != nil {
		return err
	}
	if r.Message, err = messageColumn.Decrypt(s.Keys, tx, r.ID, r.SealedMessage); err != nil {
		return err
	}
	token, err := tokenColumn.Decrypt(s.Keys, tx, r.ID, r.SealedToken)
	if err != nil {
		return err
	}
	if r.Status == Pending {
		r.URL = s.PublicURL + "/accept-invitation/" + token
	}
	return nil
}

// failOverdueDelivery shows a mail as failed once no job will send it any more.
func (r *record) failOverdueDelivery(now time.Time) {
	mayStillBeSent := r.Status == Pending && now.Sub(r.IssuedAt) <= deliveryDeadline
	if r.Delivery == Sent || mayStillBeSent {
		return
	}
	r.Delivery = Failed
	r.DeliveryCause = cmp.Or(r.DeliveryCause, "it was not sent in time")
	r.DeliveryNextTry = nil
}

// find returns nil where the business has no such invitation.
func (s *Service) find(ctx context.Context, tx *postgres.Tx, now time.Time, text string) (*record, error) {
	id, ok := ident.ParseUUID(text)
	if !ok {
		return nil, nil
	}
	records, err := s.query(ctx, tx, now, `where id = $2`, id)
	if err != nil || len(records) == 0 {
		return nil, err
	}
	return &records[0], nil
}

// read is find outside the gate: for a job, or for an invitee, who is no member.
func (s *Service) read(ctx context.Context, ref postgres.InvitationRef) (*record, error) {
	var r *record
	err := s.DB.SystemTx(ctx, ref.BusinessID, func(tx *postgres.Tx) (err error) {
		r, err = s.find(ctx, tx, s.Now(), ref.ID)
		return err
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}
