package keyring

import (
	"context"
	"errors"
	"fmt"

	keyringapi "github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
)

// MarkRestored makes a rotation due for every keyring, and counts them. A restored database cannot know which of
// its keys and recovery codes were replaced after the backup, so it trusts none of them.
func (s *Service) MarkRestored(ctx context.Context) (int, error) {
	businesses, err := s.DB.BusinessesWithKeyrings(ctx)
	if err != nil {
		return 0, fmt.Errorf("listing the keyrings: %w", err)
	}
	var marked int
	var failures []error // One keyring's failure must not leave the others trusted.
	for _, business := range businesses {
		_, err := manage.Write(ctx, s.Gate, manage.System(), directory.RefTo(business), manage.Requirement{NoPolicy: true}, func(op *manage.Op) (manage.Done, error) {
			return manage.Done{}, s.markRestored(ctx, op)
		})
		if err == nil {
			marked++
		} else if !problem.Is(err, problem.NotFound) {
			failures = append(failures, fmt.Errorf("the keyring of %s: %w", business, err))
		}
	}
	return marked, errors.Join(failures...)
}

func (s *Service) markRestored(ctx context.Context, op *manage.Op) error {
	var version uint32
	if err := op.QueryRow(ctx, `update postern.keyrings set restored = true returning version`).Scan(&version); err != nil {
		return fmt.Errorf("marking it as restored: %w", err)
	}
	if err := s.checkJob.Enqueue(ctx, op.Tx, op.BusinessID()); err != nil {
		return err
	}
	return recordEvent(ctx, op, audit.KeyringRestored, audit.Details{Version: version})
}

// keepsRecoveryCode reports whether a record leaves the same code in force. A managed keyring has none.
func keepsRecoveryCode(previous, next *keyringapi.Record) bool {
	before, hasCode := previous.Holder(keyringapi.RecoveryID)
	after, _ := next.Holder(keyringapi.RecoveryID)
	return hasCode && before.Keys == after.Keys
}
