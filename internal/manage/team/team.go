// Package team runs businesses and their members.
package team

import (
	"context"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/platform/fieldcrypt"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/postgres"
)

// Config holds the dependencies of a [Service].
type Config struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Keys    *fieldcrypt.Keys
	Notices *notify.Service
	Jobs    *jobs.Queue
}

// Service holds the calls on businesses and members.
type Service struct {
	Config

	expiry *jobs.Kind[ident.BusinessID]

	closeInvitations InvitationCloser
}

// An InvitationCloser cancels the open invitations to an address, once its membership has been decided in another way.
// They would otherwise undo that decision later.
type InvitationCloser func(ctx context.Context, op *manage.Op, email string) error

// CloseInvitationsWith must be called before the service is used.
func (s *Service) CloseInvitationsWith(closer InvitationCloser) { s.closeInvitations = closer }

// New returns a Service.
func New(c Config) *Service {
	s := &Service{Config: c}
	s.expiry = jobs.Define(c.Jobs, "membership_expiry", jobs.MainLane, s.workExpiry)
	return s
}

// EncryptedColumns lists the package's encrypted columns.
var EncryptedColumns = []fieldcrypt.Column{reasonColumn}

var reasonColumn = fieldcrypt.Column{Table: "members", Key: "user_id", Column: "sealed_reason"}
