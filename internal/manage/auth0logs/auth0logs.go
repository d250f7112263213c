// Package auth0logs takes Auth0's log stream, and writes its failed logins to the audit log.
package auth0logs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision/authn"
	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/limit"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	maxLogs = 10_000
	// rememberLogs is longer than Auth0 goes on trying to deliver.
	rememberLogs = 7 * 24 * time.Hour
)

// Anyone can fail to log in as anyone. Past these rates, failures are folded into counts.
var (
	memberRate   = limit.Rate{Name: "failed logins", Count: 20, Per: time.Hour}
	outsiderRate = limit.Rate{Name: "failed logins", Count: 200, Per: time.Hour}
)

// Service receives the log stream.
type Service struct {
	Gate    *manage.Gate
	DB      *postgres.DB
	Denials *audit.Aggregator
	Now     func() time.Time
}

// failedLogins are Auth0's types for a failed login: in general, by password, and by user name.
var failedLogins = []string{"f", "fp", "fu"}

// logEvent leaves out the name that was typed, which can be an address or even a password.
type logEvent struct {
	ID   string `json:"log_id"`
	Data struct {
		ID        string `json:"log_id"`
		Type      string `json:"type"`
		Date      string `json:"date"`
		UserID    string `json:"user_id"`
		IP        string `json:"ip"`
		UserAgent string `json:"user_agent"`
	} `json:"data"`
}

// IngestResult says what came of a delivery.
type IngestResult struct {
	Received     int `json:"received"`
	FailedLogins int `json:"failed_logins" doc:"Those among them, new or not. Other events are passed over."`
}

// readLogs takes lines, an array or one object.
func readLogs(body []byte) (failures []logEvent, received int, _ error) {
	decoder := jsontext.NewDecoder(bytes.NewReader(body), jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	for ; received <= maxLogs; received++ {
		var err error
		for kind := decoder.PeekKind(); err == nil && (kind == '[' && decoder.StackDepth() == 0 || kind == ']'); kind = decoder.PeekKind() {
			_, err = decoder.ReadToken()
		}
		raw, unread := decoder.ReadValue()
		if err = cmp.Or(err, unread); errors.Is(err, io.EOF) {
			return failures, received, nil
		} else if err != nil || raw.Kind() != '{' {
			return nil, 0, problem.New(problem.BadRequest, "the body is not Auth0's log events as JSON lines, an array or an object")
		}
		var e logEvent
		// One event of a shape that we do not know must not stop the stream.
		if json.Unmarshal(raw, &e, decoder.Options()) == nil && slices.Contains(failedLogins, e.Data.Type) && cmp.Or(e.ID, e.Data.ID) != "" {
			e.ID = audit.Clean(cmp.Or(e.ID, e.Data.ID))
			failures = append(failures, e)
		}
	}
	return nil, 0, problem.New(problem.BadRequest, "there are more events than the limit of 10,000")
}

// login is a failure as one chain has it.
type login struct {
	audit.Record

	logID string
}

// Ingest records the failed logins of a delivery: a member's in each of their businesses, and anyone else's for the operators.
func (s *Service) Ingest(ctx context.Context, c *manage.Caller, body []byte) (IngestResult, error) {
	required := manage.Requirement{NoBusiness: true, NoPolicy: true, Logs: true}
	if _, err := manage.Read(ctx, s.Gate, c, manage.Operators, required, func(*manage.Op) (manage.Done, error) { return manage.Done{}, nil }); err != nil {
		return IngestResult{}, err
	}
	failures, received, err := readLogs(body)
	if err != nil {
		return IngestResult{}, err
	}
	byChain, err := s.groupByChain(ctx, failures)
	for _, chain := range slices.Sorted(maps.Keys(byChain)) {
		err = cmp.Or(err, s.record(ctx, chain, byChain[chain]))
	}
	return IngestResult{received, len(failures)}, err
}

func (s *Service) groupByChain(ctx context.Context, failures []logEvent) (map[ident.BusinessID][]login, error) {
	byChain, users := map[ident.BusinessID][]login{}, map[string]*directory.Principal{}
	for _, e := range failures {
		l := login{logID: e.ID, Record: audit.Record{
			Actor: audit.Actor{Type: "unknown", UserAgent: audit.Clean(e.Data.UserAgent)},
			Event: audit.Event{Action: audit.LoginFailed, Entity: audit.Login, Details: audit.Details{Code: e.Data.Type, Count: 1}},
		}}
		if address, err := netip.ParseAddr(e.Data.IP); err == nil {
			l.Address = address.WithZone("").String()
		}
		if at, err := time.Parse(time.RFC3339, e.Data.Date); err == nil && at.UTC().Year() == at.Year() {
			l.Details.OccurredAt = new(at.UTC())
		}
		user, known := users[e.Data.UserID]
		if authn.ValidAuth0ID(e.Data.UserID) {
			if l.Type, l.Auth0ID = "user", e.Data.UserID; !known {
				var err error
				if user, err = directory.Read(ctx, s.DB, directory.Name{By: postgres.ByAuth0ID, Value: l.Auth0ID}); err != nil {
					return nil, err
				}
				users[l.Auth0ID] = user
			}
		}
		roles := map[ident.BusinessID]string{}
		if user != nil {
			l.Actor.ID, l.EntityID = user.UserID, user.UserID
			for _, m := range user.Memberships {
				if !m.Expired(s.Now()) {
					roles[m.Business.ID] = m.Role
				}
			}
		}
		if len(roles) == 0 {
			roles[postgres.Operators] = ""
		}
		for chain, role := range roles {
			l.Role = role
			byChain[chain] = append(byChain[chain], l)
		}
	}
	return byChain, nil
}

func (s *Service) record(ctx context.Context, chain ident.BusinessID, logins []login) error {
	var single, folded []audit.Record
	err := s.DB.SystemTx(ctx, chain, func(tx *postgres.Tx) error {
		fresh, err := dropDuplicates(ctx, tx, logins)
		spent := map[string]bool{}
		for i := 0; i < len(fresh) && err == nil; i++ {
			rate, wait := memberRate.For(fresh[i].Actor.ID), time.Duration(0)
			if chain == postgres.Operators {
				rate = outsiderRate
			}
			if !spent[rate.Name] {
				wait, err = rate.Take(ctx, tx, s.Now())
			}
			if spent[rate.Name] = spent[rate.Name] || wait > 0; spent[rate.Name] {
				folded = append(folded, fresh[i].Record)
			} else {
				single = append(single, fresh[i].Record)
			}
		}
		if err == nil {
			_, err = audit.AppendAll(ctx, tx, single...)
		}
		return err
	})
	for i := 0; i < len(folded) && err == nil; i++ {
		s.Denials.FailedAgain(chain, folded[i].Actor, folded[i].Details.Code)
	}
	return err
}

// dropDuplicates locks the chain, and returns the logins that it has not had before.
func dropDuplicates(ctx context.Context, tx *postgres.Tx, logins []login) ([]login, error) {
	if err := tx.Lock(ctx); err != nil {
		return nil, err
	}
	ids := make([]string, len(logins))
	for i := range logins {
		ids[i] = logins[i].logID
	}
	taken, err := postgres.Column[string](ctx, tx, `
		with forgotten as (delete from postern.auth0_logs where taken_at < now() - $3::interval)
		insert into postern.auth0_logs (business_id, log_id) select $1, unnest($2::text[]) on conflict do nothing returning log_id`, tx.BusinessID(), ids, rememberLogs)
	isNew := map[string]bool{}
	for _, id := range taken {
		isNew[id] = true
	}
	return slices.DeleteFunc(logins, func(l login) bool {
		defer delete(isNew, l.logID) // It may be in the delivery twice.
		return !isNew[l.logID]
	}), err
}
