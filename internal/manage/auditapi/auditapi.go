// Package auditapi lets members and operators read the audit log.
package auditapi

import (
	"context"
	"fmt"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// Service holds the calls on the audit log.
type Service struct {
	Gate *manage.Gate
	DB   *postgres.DB
}

// Chain names an audit log: a business's, or with Operators set the operators' own.
type Chain struct {
	Business  directory.BusinessRef
	Operators bool
}

// read runs fn for a caller who may read the chain. An operator may also read that of a business that has been deleted.
func read[T any](ctx context.Context, s *Service, c *manage.Caller, chain Chain, fn func(*manage.Op) (T, error)) (T, error) {
	if chain.Operators {
		return manage.Read(ctx, s.Gate, c, manage.Operators, manage.Requirement{NoBusiness: true, NoPolicy: true}, fn)
	}
	required := manage.Requirement{Actions: []string{pack.AuditRead}, NoBusiness: true}
	return manage.Read(ctx, s.Gate, c, chain.Business, required, func(op *manage.Op) (none T, _ error) {
		if op.IsOperator() {
			if err := requireBusinessChain(ctx, op); err != nil {
				return none, err
			}
		}
		return fn(op)
	})
}

// requireBusinessChain fails unless the id is that of a business, present or deleted.
func requireBusinessChain(ctx context.Context, op *manage.Op) error {
	var exists bool
	err := op.QueryRow(ctx, `select exists (select from postern.businesses) or exists (select from postern.audit_entries)`).Scan(&exists)
	if err != nil {
		return fmt.Errorf("looking for the business: %w", err)
	}
	if !exists || op.BusinessID() == postgres.Operators {
		return problem.Unknown("business")
	}
	return nil
}

func (s *Service) authorize(ctx context.Context, c *manage.Caller, chain Chain) (ident.BusinessID, error) {
	return read(ctx, s, c, chain, func(op *manage.Op) (ident.BusinessID, error) { return op.BusinessID(), nil })
}

// List returns a page of entries, newest first.
func (s *Service) List(ctx context.Context, c *manage.Caller, chain Chain, q audit.Query) (audit.EntryPage, error) {
	return read(ctx, s, c, chain, func(op *manage.Op) (audit.EntryPage, error) { return audit.List(ctx, op.Tx, q) })
}

// Export checks the caller once. What it returns can take minutes to write.
func (s *Service) Export(ctx context.Context, c *manage.Caller, chain Chain, f audit.Filter) (*audit.Export, error) {
	id, err := s.authorize(ctx, c, chain)
	if err != nil {
		return nil, err
	}
	return audit.NewExport(ctx, s.DB, id, f)
}

// VerifyLatest verifies as much of a chain's end as a page can wait for.
func (s *Service) VerifyLatest(ctx context.Context, c *manage.Caller, chain Chain) (audit.VerificationResult, error) {
	const latest = 20_000
	id, err := s.authorize(ctx, c, chain)
	if err != nil {
		return audit.VerificationResult{}, err
	}
	return audit.Verification{BusinessID: id, Latest: latest}.Run(ctx, s.DB)
}
