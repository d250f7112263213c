package notify

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/postgres"
)

const perBroadcast = 500

// broadcast is one notice for many members.
type broadcast struct {
	BusinessID ident.BusinessID `json:"business_id"`
	Kind       Kind             `json:"kind"`
	Facts      Facts            `json:"facts"`
	UserIDs    []string         `json:"user_ids"`
}

// Broadcast is [Service.SendToMembers] for any number of members. Jobs make the single mails, so the change does not wait for that.
func (s *Service) Broadcast(ctx context.Context, op *manage.Op, kind Kind, facts Facts, userIDs []string) error {
	if !s.CanSend() {
		return nil
	}
	if err := facts.complete(ctx, op); err != nil {
		return err
	}
	for some := range slices.Chunk(userIDs, perBroadcast) {
		b := broadcast{BusinessID: op.BusinessID(), Kind: kind, Facts: facts, UserIDs: some}
		if err := s.fanOut.Enqueue(ctx, op.Tx, b); err != nil {
			return fmt.Errorf("queueing the broadcast: %w", err)
		}
	}
	return nil
}

func (s *Service) workBroadcast(ctx context.Context, queue *jobs.Queue, b broadcast) error {
	return queue.DB.SystemTx(ctx, b.BusinessID, func(tx *postgres.Tx) error {
		to, err := activeRecipients(ctx, tx, "", b.UserIDs, queue.Now())
		if err != nil {
			return err
		}
		return s.enqueue(ctx, tx, b.Kind, b.Facts, to)
	})
}
