// Package auth0logs takes Auth0's log stream, and writes its failed logins to the audit log.
package auth0logs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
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

// Anyone can fail to log in as anyone. Past these rates, failures are aggregated into counts.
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

// readLogs takes JSON lines, an array or one object. It returns the failed logins, and counts all the events.
func readLogs(body []byte) (failures []logEvent, received int, _ error) {
	decoder := jsontext.NewDecoder(bytes.NewReader(body), jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	for ; received <= maxLogs; received++ {
		raw, err := nextValue(decoder)
		if errors.Is(err, io.EOF) {
			return failures, received, nil
		}
		if err != nil || raw.Kind() != '{' {
			return nil, 0, problem.New(problem.BadRequest, "the body is not Auth0's log events as JSON lines, an array or an object")
		}
		var e logEvent
		if json.Unmarshal(raw, &e, decoder.Options()) != nil {
			continue // One event of a shape that we do not know must not stop the stream.
		}
		id := cmp.Or(e.ID, e.Data.ID)
		if id != "" && slices.Contains(failedLogins, e.Data.Type) {
			e.ID = audit.Clean(id)
			failures = append(failures, e)
		}
	}
	return nil, 0, problem.New(problem.BadRequest, "there are more events than the limit of 10,000")
}

// nextValue steps over the brackets of a top-level array.
func nextValue(decoder *jsontext.Decoder) (jsontext.Value, error) {
	for {
		kind := decoder.PeekKind()
		opensList := kind == '[' && decoder.StackDepth() == 0
		if !opensList && kind != ']' {
			return decoder.ReadValue()
		}
		if _, err := decoder.ReadToken(); err != nil {
			return nil, err
		}
	}
}

// login is a failure as one chain has it.
type login struct {
	audit.Record

	logID string
}

// Ingest records the failed logins of a delivery: a member's in each of their businesses, and anyone else's for the operators.
func (s *Service) Ingest(ctx context.Context, c *manage.Caller, body []byte) (IngestResult, error) {
	required := manage.Requirement{NoBusiness: true, NoPolicy: true, Logs: true}
	_, err := manage.Read(ctx, s.Gate, c, manage.Operators, required, func(*manage.Op) (manage.Done, error) { return manage.Done{}, nil })
	if err != nil {
		return IngestResult{}, err
	}
	failures, received, err := readLogs(body)
	if err != nil {
		return IngestResult{}, err
	}
	byChain, err := s.groupByChain(ctx, failures)
	if err != nil {
		return IngestResult{}, err
	}
	// One chain's failure does not keep the logins from the others. Auth0 delivers again, and duplicates are dropped.
	var firstErr error
	for _, chain := range slices.Sorted(maps.Keys(byChain)) {
		err := s.record(ctx, chain, byChain[chain])
		if firstErr == nil {
			firstErr = err
		}
	}
	if firstErr != nil {
		return IngestResult{}, firstErr
	}
	return IngestResult{Received: received, FailedLogins: len(failures)}, nil
}

func (s *Service) groupByChain(ctx context.Context, failures []logEvent) (map[ident.BusinessID][]login, error) {
	byChain := map[ident.BusinessID][]login{}
	users := map[string]*directory.Principal{} // by Auth0 id, and nil for one that Postern does not know
	for _, e := range failures {
		l := newLogin(&e)
		user, isRead := users[l.Auth0ID]
		if l.Auth0ID != "" && !isRead {
			var err error
			user, err = directory.Read(ctx, s.DB, directory.Name{By: postgres.ByAuth0ID, Value: l.Auth0ID})
			if err != nil {
				return nil, fmt.Errorf("reading the user of a failed login: %w", err)
			}
			users[l.Auth0ID] = user
		}
		if user != nil {
			l.Actor.ID = user.UserID
			l.EntityID = user.UserID
		}
		for chain, role := range rolesByChain(user, s.Now()) {
			l.Role = role
			byChain[chain] = append(byChain[chain], l)
		}
	}
	return byChain, nil
}

// newLogin leaves out each field of the event that is not well formed.
func newLogin(e *logEvent) login {
	l := login{logID: e.ID, Record: audit.Record{
		Actor: audit.Actor{Type: "unknown", UserAgent: audit.Clean(e.Data.UserAgent)},
		Event: audit.Event{Action: audit.LoginFailed, Entity: audit.Login, Details: audit.Details{Code: e.Data.Type, Count: 1}},
	}}
	if address, err := netip.ParseAddr(e.Data.IP); err == nil {
		l.Address = address.WithZone("").String()
	}
	// In UTC the year could leave the range that JSON can encode.
	if at, err := time.Parse(time.RFC3339, e.Data.Date); err == nil && at.UTC().Year() == at.Year() {
		l.Details.OccurredAt = new(at.UTC())
	}
	if authn.ValidAuth0ID(e.Data.UserID) {
		l.Type = "user"
		l.Auth0ID = e.Data.UserID
	}
	return l
}

// rolesByChain has a user's role in each business of which they are a current member. Anyone else gets the operators' chain.
func rolesByChain(user *directory.Principal, now time.Time) map[ident.BusinessID]string {
	roles := map[ident.BusinessID]string{}
	if user != nil {
		for _, m := range user.Memberships {
			if !m.Expired(now) {
				roles[m.Business.ID] = m.Role
			}
		}
	}
	if len(roles) == 0 {
		roles[postgres.Operators] = ""
	}
	return roles
}

// record gives each new login an entry, or past the rate limit only counts it.
func (s *Service) record(ctx context.Context, chain ident.BusinessID, logins []login) error {
	var overLimit []audit.Record
	err := s.DB.SystemTx(ctx, chain, func(tx *postgres.Tx) error {
		if err := tx.Lock(ctx); err != nil {
			return err
		}
		fresh, err := dropDuplicates(ctx, tx, logins)
		if err != nil {
			return err
		}
		within, over, err := s.splitByRate(ctx, tx, fresh)
		if err != nil {
			return err
		}
		overLimit = over
		_, err = audit.AppendAll(ctx, tx, within...)
		return err
	})
	if err != nil {
		return err
	}
	for i := range overLimit {
		s.Denials.CountFailedLogin(chain, overLimit[i].Actor, overLimit[i].Details.Code)
	}
	return nil
}

func (s *Service) splitByRate(ctx context.Context, tx *postgres.Tx, logins []login) (within, over []audit.Record, _ error) {
	spent := map[string]bool{}
	for i := range logins {
		rate := memberRate.For(logins[i].Actor.ID)
		if tx.BusinessID() == postgres.Operators {
			rate = outsiderRate
		}
		if !spent[rate.Name] {
			wait, err := rate.Take(ctx, tx, s.Now())
			if err != nil {
				return nil, nil, fmt.Errorf("counting a failed login: %w", err)
			}
			spent[rate.Name] = wait > 0
		}
		if spent[rate.Name] {
			over = append(over, logins[i].Record)
		} else {
			within = append(within, logins[i].Record)
		}
	}
	return within, over, nil
}

// dropDuplicates returns the logins that the chain has not had before, and remembers their ids.
func dropDuplicates(ctx context.Context, tx *postgres.Tx, logins []login) ([]login, error) {
	ids := make([]string, len(logins))
	for i := range logins {
		ids[i] = logins[i].logID
	}
	inserted, err := postgres.Column[string](ctx, tx, `
		with forgotten as (delete from postern.auth0_logs where taken_at < now() - $3::interval)
		insert into postern.auth0_logs (business_id, log_id) select $1, unnest($2::text[]) on conflict do nothing returning log_id`, tx.BusinessID(), ids, rememberLogs)
	if err != nil {
		return nil, fmt.Errorf("storing the ids of the log events: %w", err)
	}
	isNew := map[string]bool{}
	for _, id := range inserted {
		isNew[id] = true
	}
	var fresh []login
	for _, l := range logins {
		if isNew[l.logID] {
			fresh = append(fresh, l)
			delete(isNew, l.logID) // It may be in the delivery twice.
		}
	}
	return fresh, nil
}
