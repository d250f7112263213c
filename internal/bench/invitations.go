//go:build linux

package main

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"time"

	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/dev/mailbox"
)

const (
	invitations    = 300
	inviteTargetMS = 100
)

// benchInvitations has an owner invite people, who accept, while the jobs send
// the mail. Accepting includes one call to the fake Auth0, which is not taken off.
func benchInvitations(ctx context.Context, r *rig) error {
	db, err := r.database(ctx, "invitations", baseMembers)
	if err != nil {
		return err
	}
	box, err := mailbox.Start(ctx)
	if err != nil {
		return err
	}
	defer box.Close()
	pack, err := r.accountingWith("  default_plan: pro\n  plans: {pro: {features: [team], seats: {total: 1000}}}\n", "")
	if err != nil {
		return err
	}
	server, err := r.startPostern(ctx, db, pack, true, "--invitations-per-hour=1000", "--smtp-url", box.SMTPURL, "--mail-from=team@example.com",
		"--auth0-client-id", fakeauth0.ClientID, "--auth0-client-secret", fakeauth0.ClientSecret)
	if err != nil {
		return err
	}
	var creating, accepting []float64
	for n := range invitations {
		invitee := fakeauth0.Account{ID: fmt.Sprintf("auth0|invitee%d", n), Email: fmt.Sprintf("invitee%d@example.com", n), Verified: true, Logins: 1}
		r.tenant.Add(invitee)
		token := r.tenant.Token(invitee.ID)
		began := time.Now()
		made, err := manager{server, r.tokens[0]}.call(ctx, http.MethodPost, firstBusiness+"/invitations", `{"email": "`+invitee.Email+`", "role": "employee"}`)
		if err != nil {
			return err
		}
		between := time.Now()
		_, err = manager{server, token}.call(ctx, http.MethodPost, "/v1/invitations/accept", `{"token": "`+path.Base(made.URL)+`"}`)
		if err != nil {
			return err
		}
		creating = append(creating, milliseconds(between.Sub(began)))
		accepting = append(accepting, milliseconds(time.Since(between)))
	}
	heading("Invitations", "p50, ms", "p95, ms", fmt.Sprintf("Target: p95 under %d ms", inviteTargetMS))
	row := func(name string, times []float64) {
		fmt.Printf("| %s | %.1f | %.1f | %s |\n", name, median(times), percentile(times, 95), metOrMissed(percentile(times, 95) < inviteTargetMS))
	}
	row("Creating", creating)
	row("Accepting", accepting)
	return nil
}
