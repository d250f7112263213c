//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sys/unix"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/dev/cluster"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/manage/operatorkey"
	"github.com/postern/postern/internal/platform/postgres"
)

const liveTokens = 2000

// rig is what all parts share. It, Postgres and the load keep to one core, and leave another to the server under test.
type rig struct {
	*flags

	dir        string
	postern    string
	serverCore int
	pg         *cluster.Cluster
	tenant     *fakeauth0.Tenant
	tokens     []string // the n-th is member n's
	servers    []*process
}

// setUp builds Postern, and starts Postgres and the fake Auth0. Call close even if it fails.
func (r *rig) setUp(ctx context.Context) (err error) {
	if r.dir, err = os.MkdirTemp("", "postern-bench-"); err != nil {
		return err
	}
	progress("building Postern")
	r.postern = filepath.Join(r.dir, "postern")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", r.postern, "github.com/postern/postern/cmd/postern").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	if r.tenant, err = fakeauth0.Start(ctx, time.Now); err != nil {
		return err
	}
	r.tokens = r.sign(0, liveTokens)
	if err := r.pin(ctx); err != nil {
		return err
	}
	r.pg, err = cluster.Start(ctx, cluster.Options{Dir: filepath.Join(r.dir, "postgres"), Installed: cluster.Installed(ctx)})
	return err
}

func (r *rig) pin(ctx context.Context) error {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	if allowed.Count() < 2 {
		return errors.New("the benchmark needs two cores")
	}
	var cores []int
	for core := 0; len(cores) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	r.serverCore = cores[len(cores)-1]
	runtime.GOMAXPROCS(1)
	return exec.CommandContext(ctx, "taskset", "--all-tasks", "--cpu-list", "--pid", strconv.Itoa(cores[0]), strconv.Itoa(os.Getpid())).Run()
}

func (r *rig) close() {
	r.stopServers()
	if r.pg != nil {
		r.pg.Stop()
	}
	if r.tenant != nil {
		r.tenant.Close()
	}
	os.RemoveAll(r.dir)
}

func auth0ID(member int) string { return fmt.Sprintf("auth0|%024d", member) }

// sign makes tokens that are each unlike any other, for the live members in turn.
func (r *rig) sign(from, count int) []string {
	tokens := make([]string, count)
	key := r.tenant.Key()
	var signing sync.WaitGroup
	for i := range tokens {
		signing.Go(func() {
			claims := r.tenant.Claims(auth0ID(i % liveTokens))
			claims["jti"] = strconv.Itoa(from + i)
			tokens[i] = key.Sign(key.Header(), claims)
		})
	}
	signing.Wait()
	return tokens
}

// roles gives member n the role at n mod 10, in the business n div 10.
var roles = [10]string{
	"business_owner", "accountant", "accountant", "accountant", "employee", "employee", "employee", "employee", "employee", "employee",
}

// database is one with members in it, and operator keys for it.
type database struct {
	url, adminKey, decideKey string
}

func (r *rig) database(ctx context.Context, name string, members int) (d database, err error) {
	progress("making a database of %d members", members)
	if d.url, err = r.pg.Ensure(ctx, name); err != nil {
		return database{}, err
	}
	db, err := postgres.Open(ctx, d.url, postgres.Options{})
	if err != nil {
		return database{}, err
	}
	defer db.Close()
	if _, err := db.MigrateUp(ctx); err != nil {
		return database{}, err
	}
	if d.adminKey, err = operatorkey.CreateKey(ctx, db, "bench", directory.ScopeAdmin); err != nil {
		return database{}, err
	}
	if d.decideKey, err = operatorkey.CreateKey(ctx, db, "bench", directory.ScopeDecide); err != nil {
		return database{}, err
	}
	conn, err := pgx.Connect(ctx, d.url)
	if err != nil {
		return database{}, err
	}
	defer conn.Close(ctx)
	// Nobody listens yet, so the triggers would only slow the filling.
	triggers := func(state string) string {
		return fmt.Sprintf(`alter table postern.businesses %[1]s trigger announce; alter table postern.users %[1]s trigger announce;
			alter table postern.members %[1]s trigger announce;`, state)
	}
	_, err = conn.Exec(ctx, triggers("disable")+fmt.Sprintf(`
		create function pg_temp.id(kind int, n int) returns uuid language sql return (kind || lpad(n::text, 31, '0'))::uuid;
		set session_replication_role = replica;
		insert into postern.businesses (id, name) select pg_temp.id(1, n), 'Business ' || n from generate_series(0, %[1]d / 10) n;
		insert into postern.users (id, auth0_id) select pg_temp.id(2, n), 'auth0|' || lpad(n::text, 24, '0') from generate_series(0, %[1]d) n;
		insert into postern.members (business_id, user_id, email, role)
			select pg_temp.id(1, n / 10), pg_temp.id(2, n), n || '@example.com', (string_to_array('%[2]s', ' '))[n %% 10 + 1]
			from generate_series(0, %[1]d) n;
		analyze;`, members-1, strings.Join(roles[:], " "))+triggers("enable always"))
	if err != nil {
		return database{}, fmt.Errorf("adding the members: %w", err)
	}
	if _, err := conn.Exec(ctx, "checkpoint"); err != nil { // now, and not in the middle of a round
		return database{}, err
	}
	return d, nil
}

// execAll runs each statement in a transaction of its own, as vacuum needs.
func execAll(ctx context.Context, conn *pgx.Conn, statements ...string) error {
	for _, sql := range statements {
		if _, err := conn.Exec(ctx, sql); err != nil {
			return fmt.Errorf("running %.40q: %w", sql, err)
		}
	}
	return nil
}

// writeFiles saves files, given as name and content in turn, in a new folder.
func (r *rig) writeFiles(files ...string) (string, error) {
	dir, err := os.MkdirTemp(r.dir, "")
	if err != nil {
		return "", err
	}
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			return "", err
		}
	}
	return dir, nil
}
