//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
)

const (
	manyEntries   = 5_000_000
	entriesTarget = 100_000
	auditActors   = 200
)

var (
	auditBegan       = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	auditActions     = []audit.Action{"ACTIVITY_UPDATE", "ACTIVITY_UPDATE", "ACTIVITY_CREATE", audit.AccessDenied}
	auditEntityTypes = []audit.EntityType{"charge", "transaction", "document", "report"}
)

func benchID(kind, n int) string { return uuid.MustParse(fmt.Sprintf("%d%031d", kind, n)).String() }

// fillAuditLog gives a business an entry every 30 seconds, of which one in a thousand is a change of role.
func fillAuditLog(ctx context.Context, conn *pgx.Conn, business, count int) error {
	head := audit.Head{BusinessID: ident.BusinessID(benchID(1, business))}
	random := rand.New(rand.NewPCG(1, 1))
	chain := uuid.MustParse(string(head.BusinessID))
	_, err := conn.CopyFrom(ctx, pgx.Identifier{"postern", "audit_entries"}, []string{
		"business_id", "seq", "at", "action", "actor_type", "actor_id", "actor_role", "entity_type", "entity_id", "details",
		"actor_auth0_id", "address", "user_agent", "salt", "personal_hash", "previous", "hash",
	}, pgx.CopyFromSlice(count, func(n int) ([]any, error) {
		actor := random.IntN(auditActors)
		e := audit.Entry{
			At: auditBegan.Add(time.Duration(n) * 30 * time.Second), Action: auditActions[random.IntN(4)], EntityType: auditEntityTypes[random.IntN(4)],
			EntityID: fmt.Sprint(random.IntN(count / 10)), Details: []byte(`{"count":1}`),
			Actor: audit.Actor{Type: "user", ID: benchID(2, actor), Auth0ID: auth0ID(actor), Role: "accountant", Address: "192.0.2.7", UserAgent: "Mozilla/5.0 (X11; Linux x86_64) Chrome/140.0"},
		}
		if n%1000 == 0 {
			e.Action = audit.MemberRoleChanged
			e.EntityType = audit.Member
		}
		head.Link(&e)
		return []any{
			chain, e.Seq, e.At, string(e.Action), e.Type, uuid.MustParse(e.ID), e.Role, string(e.EntityType), e.EntityID, []byte(e.Details),
			e.Auth0ID, e.Address, e.UserAgent, e.Salt, e.PersonalHash, append([]byte{}, e.Previous...), []byte(e.Hash),
		}, nil
	}))
	return err
}

// auditDatabase has a business with five million entries, and one with a tenth of that.
func (r *rig) auditDatabase(ctx context.Context) (database, error) {
	db, err := r.database(ctx, "audit", 2*len(roles))
	if err != nil {
		return database{}, err
	}
	conn, err := pgx.Connect(ctx, db.url)
	if err != nil {
		return database{}, err
	}
	defer conn.Close(ctx)
	progress("making %d audit entries", manyEntries)
	// The indexes are quicker to build afterwards.
	rows, _ := conn.Query(ctx, `select indexname, indexdef from pg_indexes where indexname like 'audit\_by%'`) // CollectRows returns the error.
	indexes, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct{ Name, Definition string }])
	if err != nil {
		return database{}, fmt.Errorf("listing the indexes: %w", err)
	}
	before := []string{"set session_replication_role = replica; set maintenance_work_mem = '512MB'"}
	var after []string
	for _, index := range indexes {
		before = append(before, "drop index postern."+index.Name)
		after = append(after, index.Definition)
	}
	after = append(after, "vacuum analyze postern.audit_entries", "checkpoint")
	if err := execAll(ctx, conn, before...); err != nil {
		return database{}, err
	}
	if err := fillAuditLog(ctx, conn, 0, manyEntries); err != nil {
		return database{}, err
	}
	if err := fillAuditLog(ctx, conn, 1, manyEntries/10); err != nil {
		return database{}, err
	}
	if err := execAll(ctx, conn, after...); err != nil {
		return database{}, err
	}
	return db, nil
}

// lineCounter counts the lines of an export, and keeps none.
type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte("\n")))
	return len(p), nil
}

func benchAudit(ctx context.Context, r *rig) error {
	db, err := r.auditDatabase(ctx)
	if err != nil {
		return err
	}
	if err := r.timePages(ctx, db); err != nil {
		return err
	}
	heading("Five million entries", "Entries a second", fmt.Sprintf("Target: %d", entriesTarget), "Peak memory, MiB", "With a tenth of the entries")
	for _, command := range [][]string{{"verify"}, {"export", "--format=jsonl"}, {"export", "--format=csv"}} {
		args := append([]string{"audit", "--database-url", db.url}, command...)
		var lines lineCounter
		_, small, err := r.runPostern(ctx, nil, append(args, benchID(1, 1))...)
		if err != nil {
			return err
		}
		took, peak, err := r.runPostern(ctx, &lines, append(args, benchID(1, 0))...)
		if err != nil {
			return err
		}
		if command[0] == "export" && lines < manyEntries {
			return fmt.Errorf("the export has %d lines", lines)
		}
		rate := manyEntries / took.Seconds()
		fmt.Printf("| `%s` | %.0f | %s | %.0f | %.0f |\n", strings.Join(command, " "), rate, metOrMissed(rate >= entriesTarget), peak, small)
	}
	return nil
}

func (r *rig) timePages(ctx context.Context, db database) error {
	server, err := r.startPostern(ctx, db, "accounting", true)
	if err != nil {
		return err
	}
	defer r.stopServers()
	actor := func() int { return rand.IntN(auditActors) }
	month := func() string {
		from := auditBegan.AddDate(0, rand.IntN(48), 0)
		return "from=" + from.Format(time.RFC3339) + "&to=" + from.AddDate(0, 1, 0).Format(time.RFC3339)
	}
	heading("A page of 100 with its total, by", "p50, ms", "p95, ms", "Target: p95 under 50 ms")
	for _, filter := range []struct {
		name  string
		query func() string
	}{
		{"User", func() string { return "user=" + benchID(2, actor()) }},
		{"Auth0 id and action", func() string { return "action=ACCESS_DENIED&auth0_id=" + url.QueryEscape(auth0ID(actor())) }},
		{"An action that half have", func() string { return "action=ACTIVITY_UPDATE" }},
		{"A rare action", func() string { return "action=MEMBER_ROLE_CHANGED" }},
		{"Entity", func() string { return fmt.Sprint("entity_type=charge&entity_id=", rand.IntN(manyEntries/10)) }},
		{"A month", month},
		{"A month and a user", func() string { return month() + "&user=" + benchID(2, actor()) }},
	} {
		times := make([]float64, 100)
		for i := range times {
			began := time.Now()
			status, answer, err := send(ctx, http.MethodGet, "http://"+server.admin+"/v1/businesses/"+benchID(1, 0)+"/audit?"+filter.query(), r.tokens[0], "")
			times[i] = milliseconds(time.Since(began))
			if err != nil {
				return err
			}
			if status != http.StatusOK {
				return fmt.Errorf("%d %s", status, answer)
			}
		}
		fmt.Printf("| %s | %.1f | %.1f | %s |\n", filter.name, median(times), percentile(times, 95), metOrMissed(percentile(times, 95) < 50))
	}
	return nil
}
