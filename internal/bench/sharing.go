//go:build linux

package main

import (
	"bytes"
	"context"
	"crypto/md5"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

const manyResources = 1_000_000

// The members of the first business, by what they see.
const (
	ownsMost = iota
	grantedMost
	grantedTen
	ownsFew
)

// fillNotes makes trees of a hundred notes, three deep, and a grant for each note. Nine in ten are to one group.
const fillNotes = `
	create function pg_temp.id(kind int, n int) returns uuid language sql return (kind || lpad(n::text, 31, '0'))::uuid;
	alter table postern.resources disable trigger announce; alter table postern.grants disable trigger announce;
	set session_replication_role = replica;
	update postern.members set role = 'user';
	insert into postern.groups values (pg_temp.id(1, 0), pg_temp.id(3, 0), 'Staff');
	insert into postern.group_members values (pg_temp.id(1, 0), pg_temp.id(3, 0), pg_temp.id(2, 1));
	insert into postern.resources (business_id, key, type, id, parent, owner_id)
		select pg_temp.id(1, 0), n + 1, 'note', md5(n::text), 1 + case when n %% 10 > 0 then n / 10 * 10 when n %% 100 > 0 then n / 100 * 100 end,
			case when n %% 10000 = 0 then pg_temp.id(2, 3) when n %% 100 = 0 then pg_temp.id(2, 0) end
		from generate_series(0, %[1]d - 1) n;
	insert into postern.grants (business_id, resource, user_id, group_id, level)
		select pg_temp.id(1, 0), n + 1, case when n %% (%[1]d / 10) = 9 then pg_temp.id(2, 2) when n %% 10 = 9 then pg_temp.id(2, 4) end,
			case when n %% 10 < 9 then pg_temp.id(3, 0) end, 'read'
		from generate_series(0, %[1]d - 1) n;
	alter table postern.resources enable always trigger announce; alter table postern.grants enable always trigger announce`

// notesServer is a server on a database of notes.
type notesServer struct {
	*rig

	server *process
	size   int
}

func (r *rig) startNotesServer(ctx context.Context, size int) (notesServer, error) {
	db, err := r.database(ctx, fmt.Sprint("notes", size), len(roles))
	if err != nil {
		return notesServer{}, err
	}
	conn, err := pgx.Connect(ctx, db.url)
	if err != nil {
		return notesServer{}, err
	}
	defer conn.Close(ctx)
	progress("making %d resources", size)
	if err := execAll(ctx, conn, fmt.Sprintf(fillNotes, size), "vacuum analyze", "checkpoint"); err != nil {
		return notesServer{}, err
	}
	server, err := r.startPostern(ctx, db, "notes", false)
	if err != nil {
		return notesServer{}, err
	}
	return notesServer{r, server, size}, nil
}

func (s notesServer) anyNote() string {
	return fmt.Sprintf("%x", md5.Sum(fmt.Append(nil, rand.IntN(s.size))))
}

// timed posts a body, and fails unless the answer has a text so many times.
func (s notesServer) timed(ctx context.Context, path string, member int, body, text string, times int) (float64, []byte, error) {
	began := time.Now()
	status, answer, err := send(ctx, http.MethodPost, "http://"+s.server.http+path, s.tokens[member], body)
	took := milliseconds(time.Since(began))
	if err != nil {
		return 0, nil, err
	}
	if status != http.StatusOK || bytes.Count(answer, []byte(text)) != times {
		return 0, nil, fmt.Errorf("%s: %d %.300s does not have %s %d times", path, status, answer, text, times)
	}
	return took, answer, nil
}

// pages turns the pages of a member's list, and starts again at its end.
func (s notesServer) pages(ctx context.Context, member, each int) ([]float64, error) {
	times := make([]float64, 200)
	var page struct {
		Next string `json:"next_cursor"`
	}
	for i := range times {
		took, answer, err := s.timed(ctx, "/decide/resources", member, `{"action": "notes.read", "type": "note", "cursor": "`+page.Next+`"}`, `"level"`, each)
		if err != nil {
			return nil, err
		}
		if err := json.Unmarshal(answer, &page); err != nil {
			return nil, err
		}
		times[i] = took
	}
	return times, nil
}

// checks times questions about random notes, which the cache has not seen.
func (s notesServer) checks(ctx context.Context, rounds, each int) ([]float64, error) {
	times := make([]float64, rounds)
	for i := range times {
		checks := make([]string, each)
		for j := range checks {
			checks[j] = `{"action": "notes.read", "resource": {"type": "note", "id": "` + s.anyNote() + `"}}`
		}
		path := "/decide"
		body := checks[0]
		if each > 1 {
			path = "/decide/batch"
			body = `{"checks": [` + strings.Join(checks, ",") + `]}`
		}
		took, _, err := s.timed(ctx, path, grantedMost, body, `"allow":true`, each)
		if err != nil {
			return nil, err
		}
		times[i] = took
	}
	return times, nil
}

// warm compares the CPU of a check on a shared note with that of one on a role.
func (s notesServer) warm(ctx context.Context) (shared, byRole *contender, err error) {
	var onNotes []question
	for range liveTokens {
		onNotes = append(onNotes, question{call: call{method: "GET", path: "/api/notes/" + s.anyNote()}, token: s.tokens[grantedMost], allow: true})
	}
	onRole := []question{{call: call{method: "POST", path: "/api/notes"}, token: s.tokens[grantedMost], allow: true}}
	start := func() (*process, error) { return s.server, nil }
	shared, err = startContender(ctx, contenderSpec{"shared", start, overGRPC, onNotes})
	if err != nil {
		return nil, nil, err
	}
	byRole, err = startContender(ctx, contenderSpec{"role", start, overGRPC, onRole})
	if err != nil {
		return nil, nil, err
	}
	for range s.Rounds {
		if err := shared.fullLoadRound(ctx, s.Round); err != nil {
			return nil, nil, err
		}
		if err := byRole.fullLoadRound(ctx, s.Round); err != nil {
			return nil, nil, err
		}
	}
	return shared, byRole, nil
}

func benchSharing(ctx context.Context, r *rig) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	small, err := r.startNotesServer(ctx, manyResources/10)
	if err != nil {
		return err
	}
	large, err := r.startNotesServer(ctx, manyResources)
	if err != nil {
		return err
	}
	cold, err := large.checks(ctx, 2000, 1)
	if err != nil {
		return err
	}
	batches, err := large.checks(ctx, 20, 10_000)
	if err != nil {
		return err
	}
	shared, byRole, err := large.warm(ctx)
	if err != nil {
		return err
	}
	heading("CPU per decision", "Ratio", "Range over the rounds", "Target")
	ratio{what: "A warm check on a shared resource to one on a role", atMost: 1.5}.report(shared.cpu, byRole.cpu)

	heading("With a million resources", "p50, ms", "p95, ms", "Target for p95", "p50 over that with 100,000", "Target")
	row := func(name string, times []float64, target float64, growth string) {
		p95 := percentile(times, 95)
		fmt.Printf("| %s | %.1f | %.1f | %g: %s | %s |\n", name, median(times), p95, target, metOrMissed(p95 < target), growth)
	}
	row("A cold check", cold, 5, " | ")
	row("A batch of 10,000", batches, 300, " | ")
	for _, list := range []struct {
		name         string
		member, each int
	}{{"is granted ten", grantedTen, 10}, {"is granted most", grantedMost, 100}, {"owns what is above most", ownsMost, 100}, {"owns what is above one in 100", ownsFew, 100}} {
		few, err := small.pages(ctx, list.member, list.each)
		if err != nil {
			return err
		}
		many, err := large.pages(ctx, list.member, list.each)
		if err != nil {
			return err
		}
		growth := median(many) / median(few)
		name := "A page, for a member who " + list.name
		if list.member == ownsFew {
			fmt.Printf("| %s | %.1f | %.1f | none | %.2f | none |\n", name, median(many), percentile(many, 95), growth)
		} else {
			row(name, many, 20, fmt.Sprintf("%.2f | at most 2: %s", growth, metOrMissed(growth <= 2)))
		}
	}
	return nil
}
