package policyadmin

import (
	"context"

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
	_, err := s.published(ctx, c)
	if err == nil {
		_, err = s.Compile(ctx, Draft{Version: in.Version})
	}
	if err != nil {
		return Status{}, asProblem(err)
	}
	return write(ctx, s, c, func(op *manage.Op) (Status, error) {
		state, err := directory.ReadPublished(ctx, op.Tx)
		if err == nil && state.Candidate != in.Version {
			err = startShadow(ctx, op, in.Version)
		}
		if err != nil {
			return Status{}, err
		}
		return status(ctx, op)
	})
}

// startShadow drops earlier runs' examples, which name people and are of no more use.
func startShadow(ctx context.Context, op *manage.Op, number int64) error {
	err := endShadow(ctx, op)
	if err == nil {
		_, err = op.Exec(ctx, `
			with old as (delete from postern.policy_disagreements)
			insert into postern.policy_shadows (id, version) select coalesce(max(id), 0) + 1, $1 from postern.policy_shadows`, number)
	}
	if err != nil {
		return err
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
	if len(ended) == 0 {
		return err
	}
	return record(ctx, op, audit.PolicyShadowEnded, ended[0], audit.Details{})
}
