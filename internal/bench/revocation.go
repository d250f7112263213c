//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

const (
	changesOfAKind     = 200
	revocationTargetMS = 50
	plans              = "  default_plan: pro\n  plans: {pro: {features: [team]}, solo: {}}\n"
)

// testMember is a new business's accountant, and a key of that role.
type testMember struct {
	business, member, key string // paths under /v1
	userID, token, secret string
}

// manager calls /v1 with one credential.
type manager struct {
	server *process
	key    string
}

// created has the fields of /v1's answers that the benchmark reads.
type created struct {
	ID     string `json:"id"`
	UserID string `json:"user_id"`
	Key    string `json:"key"`
	URL    string `json:"url"`
}

func (m manager) call(ctx context.Context, method, path, body string) (created, error) {
	status, text, err := send(ctx, method, "http://"+m.server.admin+path, m.key, body)
	if err != nil {
		return created{}, err
	}
	if status/100 != 2 {
		return created{}, fmt.Errorf("%s %s: %d %s", method, path, status, text)
	}
	if len(text) == 0 {
		return created{}, nil
	}
	var answer created
	if err := json.Unmarshal(text, &answer); err != nil {
		return created{}, fmt.Errorf("%s %s: %w", method, path, err)
	}
	return answer, nil
}

func (m manager) newTestMember(ctx context.Context, r *rig) (testMember, error) {
	id := "auth0|" + newID()
	business, err := m.call(ctx, http.MethodPost, "/v1/businesses", `{"name": "B", "owner": {"auth0_id": "`+id+`-owner", "email": "o@example.com"}}`)
	if err != nil {
		return testMember{}, err
	}
	path := "/v1/businesses/" + business.ID
	member, err := m.call(ctx, http.MethodPost, path+"/members", `{"auth0_id": "`+id+`", "email": "a@example.com", "role": "accountant"}`)
	if err != nil {
		return testMember{}, err
	}
	key, err := m.call(ctx, http.MethodPost, path+"/api-keys", `{"name": "k", "role": "accountant"}`)
	if err != nil {
		return testMember{}, err
	}
	return testMember{
		business: path, member: path + "/members/" + member.UserID, key: path + "/api-keys/" + key.ID,
		userID: member.UserID, token: r.tenant.Token(id), secret: key.Key,
	}, nil
}

// A change takes charges.update from a test member.
type change struct {
	name  string
	byKey bool
	apply func(testMember) error
}

func changes(ctx context.Context, m manager, conn *pgx.Conn) []change {
	call := func(method, path, body string) error {
		_, err := m.call(ctx, method, path, body)
		return err
	}
	return []change{
		{"Removal", false, func(member testMember) error { return call(http.MethodDelete, member.member, "") }},
		{"Suspension", false, func(member testMember) error { return call(http.MethodPatch, member.member, `{"suspended": true}`) }},
		{"Role", false, func(member testMember) error { return call(http.MethodPatch, member.member, `{"role": "employee"}`) }},
		{"Override", false, func(member testMember) error {
			return call(http.MethodPut, member.member+"/overrides/charges.*", `{"effect": "revoke"}`)
		}},
		{"Key revocation", true, func(member testMember) error { return call(http.MethodDelete, member.key, "") }},
		{"Plan", false, func(member testMember) error { return call(http.MethodPatch, member.business, `{"plan": "solo"}`) }},
		{"Direct SQL", false, func(member testMember) error {
			_, err := conn.Exec(ctx, "update postern.members set suspended = true where user_id = $1", member.userID)
			return err
		}},
	}
}

// startPair runs two replicas on one database, each under load at the fixed rate until stop is called.
func (r *rig) startPair(ctx context.Context, db database) (pair [2]*process, stop func() error, err error) {
	pack, err := r.accountingWith(plans, "")
	if err != nil {
		return pair, nil, err
	}
	var replicas [2]*contender
	for i := range pair {
		start := func() (*process, error) { return r.startPostern(ctx, db, pack, i == 0) }
		if replicas[i], err = startContender(ctx, contenderSpec{"a replica", start, overGRPC, workload(r.tokens, 4, accountingCalls)}); err != nil {
			return pair, nil, err
		}
		pair[i] = replicas[i].server
	}
	loading, cancel := context.WithCancel(ctx)
	var load errgroup.Group
	for _, replica := range replicas {
		load.Go(func() error {
			_, err := replica.paced(loading, 600*fixedRate)
			return err
		})
	}
	stop = func() error {
		cancel()
		return load.Wait()
	}
	return pair, stop, nil
}

func benchRevocation(ctx context.Context, r *rig) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	db, err := r.database(ctx, "revocation", baseMembers)
	if err != nil {
		return err
	}
	conn, err := pgx.Connect(ctx, db.url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	pair, stopLoad, err := r.startPair(ctx, db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stopLoad()) }()

	m := manager{pair[0], db.adminKey}
	heading("From a change's acknowledgement to the other replica's refusal", "p50, ms", "p99, ms",
		fmt.Sprintf("Target: p99 under %d ms", revocationTargetMS), "The write before it: p50, ms", "p99, ms")
	for _, c := range changes(ctx, m, conn) {
		writes := make([]float64, changesOfAKind)
		delays := make([]float64, changesOfAKind)
		for i := range delays {
			member, err := m.newTestMember(ctx, r)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			writes[i], delays[i], err = c.measure(ctx, member, pair[1])
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
		}
		p99 := percentile(delays, 99)
		fmt.Printf("| %s | %.1f | %.1f | %s | %.1f | %.1f |\n", c.name, median(delays), p99, metOrMissed(p99 < revocationTargetMS), median(writes), percentile(writes, 99))
	}
	return nil
}

// measure returns the milliseconds until the write is acknowledged, and from then until the other replica has refused.
func (c change) measure(ctx context.Context, member testMember, other *process) (write, delay float64, err error) {
	bearer := member.token
	if c.byKey {
		bearer = member.secret
	}
	allowed := func() (bool, error) {
		return decide(ctx, "http://"+other.http+"/decide", bearer, `{"action": "charges.update"}`)
	}
	for range 2 { // The second answer comes from the cache.
		ok, err := allowed()
		if err != nil {
			return 0, 0, err
		}
		if !ok {
			return 0, 0, errors.New("refused before the change")
		}
	}
	began := time.Now()
	if err := c.apply(member); err != nil {
		return 0, 0, err
	}
	acknowledged := time.Now()
	for time.Since(began) < requestTimeout {
		ok, err := allowed()
		if err != nil {
			return 0, 0, err
		}
		if !ok {
			return milliseconds(acknowledged.Sub(began)), milliseconds(time.Since(acknowledged)), nil
		}
	}
	return 0, 0, errors.New("the change never arrived")
}
