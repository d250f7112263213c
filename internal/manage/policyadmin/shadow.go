package policyadmin

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
)

// Candidate names the version of a shadow run.
type Candidate struct {
	Version int64 `json:"version" minimum:"1"`
}

// Shadow has every replica evaluate a version beside the active one. It ends any run of another.
func (s *Service) Shadow(ctx context.Context, c *manage.Caller, in Candidate) (Status, error) {
	// Only to check the caller before the compilation.
	if _, err := s.published(ctx, c); err != nil {
		return Status{}, err
	}
	if _, err := s.Compile(ctx, Draft{Version: in.Version}); err != nil {
		return Status{}, asProblem(err)
	}
	return write(ctx, s, c, func(op *manage.Op) (Status, error) {
		state, err := directory.ReadPublished(ctx, op.Tx)
		if err != nil {
			return Status{}, fmt.Errorf("reading the shadowed version: %w", err)
		}
		if state.Candidate != in.Version {
			if err := startShadow(ctx, op, in.Version); err != nil {
				return Status{}, err
			}
		}
		return status(ctx, op)
	})
}

// startShadow drops earlier runs' examples, which name people and are of no more use.
func startShadow(ctx context.Context, op *manage.Op, number int64) error {
	if err := endShadow(ctx, op); err != nil {
		return err
	}
	_, err := op.Exec(ctx, `
		with old as (delete from postern.policy_disagreements)
		insert into postern.policy_shadows (id, version) select coalesce(max(id), 0) + 1, $1 from postern.policy_shadows`, number)
	if err != nil {
		return fmt.Errorf("starting the shadow run: %w", err)
	}
	return record(ctx, op, audit.PolicyShadowStarted, number, audit.Details{})
}

// EndShadow ends the run, if there is one. What it found stays until the next begins.
func (s *Service) EndShadow(ctx context.Context, c *manage.Caller) (Status, error) {
	return write(ctx, s, c, func(op *manage.Op) (Status, error) {
		if err := endShadow(ctx, op); err != nil {
			return Status{}, err
		}
		return status(ctx, op)
	})
}

func endShadow(ctx context.Context, op *manage.Op) error {
	ended, err := postgres.Column[int64](ctx, op.Tx, `update postern.policy_shadows set ended_at = now() where ended_at is null returning version`)
	if err != nil {
		return fmt.Errorf("ending the shadow run: %w", err)
	}
	if len(ended) == 0 {
		return nil
	}
	return record(ctx, op, audit.PolicyShadowEnded, ended[0], audit.Details{})
}
