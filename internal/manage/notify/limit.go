package notify

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/platform/limit"
)

// A member can repeat a change at will, and must not be able to flood a colleague's mailbox with it.
var (
	aboutOneThing = limit.Rate{Name: "mails about", Count: 3, Per: time.Hour}
	byOneCaller   = limit.Rate{Name: "mails caused by", Count: 100, Per: time.Hour}
)

// CheckRateLimit counts a notice about something, and reports whether it is within the limits. Past them the change is made with no mail.
func (s *Service) CheckRateLimit(ctx context.Context, op *manage.Op, kind Kind, about string) (bool, error) {
	if !s.CanSend() {
		return false, nil
	}
	// The daily cleanup does not visit every business.
	if err := limit.DeleteStaleRates(ctx, op.Tx, op.Now); err != nil {
		return false, fmt.Errorf("deleting old rate counts: %w", err)
	}
	rates := []limit.Rate{aboutOneThing.For(string(kind) + " " + about)}
	if !op.IsOperator() {
		rates = append(rates, byOneCaller.For(op.SubjectID()))
	}
	for _, rate := range rates {
		wait, err := rate.Take(ctx, op.Tx, op.Now)
		if err != nil {
			return false, fmt.Errorf("checking the rate limit on mail: %w", err)
		}
		if wait > 0 {
			return false, nil
		}
	}
	return true, nil
}
