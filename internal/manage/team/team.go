// Package team runs businesses and their members.
package team

import (
	"context"

	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/notice"
	"github.com/postern/postern/internal/platform/jobs"
	"github.com/postern/postern/internal/platform/seal"
)

// Config is what a [Service] is made of.
type Config struct {
	Gate    *manage.Gate
	Keys    *seal.Keys
	Notices *notice.Service
	Jobs    *jobs.Queue
}

// Service holds the calls on businesses and members.
type Service struct {
	Config

	expiry   *jobs.Kind[string] // a business's id
	watchers []Watcher
}

// New returns a Service.
func New(c Config) *Service {
	s := &Service{Config: c}
	s.expiry = jobs.Define(c.Jobs, "membership_expiry", jobs.MainLane, s.workExpiry)
	return s
}

// A Watcher runs in the transaction that has changed or ended a membership. Its error undoes the change.
type Watcher func(ctx context.Context, op *manage.Op, userID string) error

// Watch adds a watcher. Call it before the service is used.
func (s *Service) Watch(w Watcher) { s.watchers = append(s.watchers, w) }

func (s *Service) changed(ctx context.Context, op *manage.Op, userID string) error {
	for _, watch := range s.watchers {
		if err := watch(ctx, op, userID); err != nil {
			return err
		}
	}
	return nil
}

// Sealed lists the package's sealed columns.
var Sealed = []manage.SealedColumn{sealedReason}

var sealedReason = manage.SealedColumn{Table: "members", Key: "user_id", Column: "sealed_reason"}
