package invite

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/postern/postern/internal/manage/notify"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/mail"
	"github.com/postern/postern/internal/platform/postgres"
)

var errNoMailServer = errors.New("no mail server is set, and the person has an account already: send them the link yourself")

// delivery is the job that mails one link. A resend makes another job, and leaves this one nothing to do.
type delivery struct {
	BusinessID ident.BusinessID `json:"business_id"`
	ID         string           `json:"id"`
	TokenHash  []byte           `json:"token_hash"`
}

// findUndelivered returns the invitation if this job's link still works and has not been sent.
func (s *Service) findUndelivered(ctx context.Context, d delivery) (*record, error) {
	r, err := s.read(ctx, postgres.InvitationRef{BusinessID: d.BusinessID, ID: d.ID})
	if err != nil {
		return nil, err
	}
	if r == nil {
		return nil, nil
	}
	linkWorks := r.Status == Pending && bytes.Equal(r.TokenHash, d.TokenHash)
	if !linkWorks || r.Delivery == Sent {
		return nil, nil
	}
	return r, nil
}

func (s *Service) workDelivery(ctx context.Context, job jobs.Job[delivery]) error {
	r, err := s.findUndelivered(ctx, job.Payload)
	if err != nil || r == nil {
		return err
	}
	err = s.withAddressLock(ctx, r.Email, func(ctx context.Context) error {
		// Again, now that no cleanup can come between this look and the account.
		r, err := s.findUndelivered(ctx, job.Payload)
		if err != nil || r == nil {
			return err
		}
		return s.deliver(ctx, job.Payload, r)
	})
	switch {
	case err == nil:
		return nil
	case errors.Is(err, limit.ErrTaken):
		return postponeIfBusy(err)
	}
	return s.failDelivery(ctx, job, err)
}

// failDelivery stores a failed attempt for the inviter to see. Its result tells the queue whether and when to try again.
func (s *Service) failDelivery(ctx context.Context, job jobs.Job[delivery], failure error) error {
	outcome := failure
	nextTry := job.NextTry
	switch wait := auth0.RetryAfter(failure); {
	case wait > 0:
		outcome = jobs.Postpone(wait)
		nextTry = time.Now().Add(wait)
	case notify.IsPermanent(failure), errors.Is(failure, errNoMailServer):
		outcome = jobs.Abandon(failure)
		nextTry = time.Time{}
	}
	if err := s.saveDeliveryState(ctx, job.Payload, Failed, publicCause(failure), nextTry); err != nil {
		return err
	}
	return outcome
}

// postponeIfBusy spares a job's attempts where it only has to wait its turn.
func postponeIfBusy(err error) error {
	if errors.Is(err, limit.ErrTaken) {
		return jobs.Postpone(time.Second)
	}
	if wait := auth0.RetryAfter(err); wait > 0 {
		return jobs.Postpone(wait)
	}
	return err
}

// publicCause is what the inviter may be told. It shows the errors of Auth0 and of the mail server whole, so those are never wrapped.
func publicCause(err error) string {
	_, ofAuth0 := errors.AsType[*auth0.Error](err)
	_, ofMail := errors.AsType[*mail.Error](err)
	if ofAuth0 || ofMail || errors.Is(err, errNoMailServer) || errors.Is(err, errNoAuth0) {
		return err.Error()
	}
	return "Postern could not finish sending: see its log"
}

func (s *Service) deliver(ctx context.Context, d delivery, r *record) error {
	unused, err := s.ensureAccount(ctx, d.BusinessID, r)
	if err != nil {
		return err
	}
	if !s.Notices.CanSend() {
		if unused == "" {
			return errNoMailServer
		}
		if err := s.Auth0.MailPasswordLink(ctx, r.Email); err != nil {
			return err
		}
		return s.saveDeliveryState(ctx, d, Sent, "no mail server is set, so Auth0 mailed only a link to set a password", time.Time{})
	}
	active, err := s.Gate.Policy(ctx)
	if err != nil {
		return err
	}
	pk := active.Pack
	facts := notify.Facts{
		Business: r.BusinessName, By: r.InviterEmail, Role: pk.RoleTitle(r.Role), RoleDescription: pk.Roles[r.Role].Description,
		Message: r.Message, Expires: notify.When(r.ExpiresAt), AcceptURL: r.URL,
	}
	if r.MemberExpiresAt != nil {
		facts.AccessEnds = notify.When(*r.MemberExpiresAt)
	}
	// Whoever holds the ticket owns the account. It goes into this mail and nowhere else.
	if unused != "" {
		if facts.PasswordURL, err = s.Auth0.PasswordTicket(ctx, unused, r.ExpiresAt.Sub(s.Now())); err != nil {
			return err
		}
	}
	err = s.Notices.SendNow(ctx, notify.Notice{
		ID: fmt.Sprintf("%s.%d", r.ID, r.IssuedAt.UnixMicro()), Kind: notify.Invitation(r.Tone),
		To: notify.Recipient{Email: r.Email, Locale: r.Locale}, Facts: facts,
	})
	if err != nil {
		return err
	}
	return s.saveDeliveryState(ctx, d, Sent, "", time.Time{})
}

// saveDeliveryState stores how a delivery went, also when the job's own time is up.
func (s *Service) saveDeliveryState(ctx context.Context, d delivery, state Delivery, cause string, nextTry time.Time) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	var next *time.Time
	if !nextTry.IsZero() {
		next = &nextTry
	}
	err := s.DB.SystemTx(ctx, d.BusinessID, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `
			update postern.invitations set delivery = $3, delivery_cause = $4, delivery_next_try = $5 where id = $1 and token_hash = $2`,
			d.ID, d.TokenHash, state, cause, next)
		return err
	})
	if err != nil {
		return fmt.Errorf("storing the delivery's state: %w", err)
	}
	return nil
}
