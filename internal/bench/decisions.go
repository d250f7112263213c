//go:build linux

package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

const (
	baseMembers      = 10_000
	firstSeenByRound = 2000
)

// The contenders.
const (
	floorGRPC        = "gRPC: the floor"
	posternGRPC      = "gRPC: Postern"
	posternLogging   = "gRPC: Postern, decision log on"
	posternPublished = "gRPC: Postern, a published version and sampling"
	posternLarge     = "gRPC: Postern, 100,000 members"
	posternWide      = "gRPC: Postern, 1,000 routes"
	posternNoReuse   = "gRPC: Postern, a rule that reads the clock"
	pluginGRPC       = "gRPC: opa-envoy-plugin"
	posternFirst     = "gRPC, first-seen tokens: Postern"
	pluginFirst      = "gRPC, first-seen tokens: opa-envoy-plugin"
	floorHTTP        = "HTTP: the floor"
	posternHTTP      = "HTTP: Postern /decide"
	opaHTTP          = "HTTP: stock OPA"
)

// contenderSpec says how to start a contender. One with no start is left out.
type contenderSpec struct {
	name      string
	start     func() (*process, error)
	connect   func(context.Context, *process) (asker, error)
	questions []question
}

func (r *rig) contenderSpecs(ctx context.Context) ([]contenderSpec, error) {
	base, err := r.database(ctx, "base", baseMembers)
	if err != nil {
		return nil, err
	}
	large, err := r.database(ctx, "large", 10*baseMembers)
	if err != nil {
		return nil, err
	}
	wide, wideCalls, err := r.widePack()
	if err != nil {
		return nil, err
	}
	clocked, err := r.accountingWith("", "\ndeny contains \"closed\" if time.now_ns() < 0\n")
	if err != nil {
		return nil, err
	}
	if err := r.publishAccounting(ctx, base); err != nil {
		return nil, err
	}
	postern := func(db database, pack string, flags ...string) func() (*process, error) {
		return func() (*process, error) { return r.startPostern(ctx, db, pack, false, flags...) }
	}
	peer := func(binary string, plugin bool) func() (*process, error) {
		path, lookErr := exec.LookPath(binary)
		isDefault := binary == "" || binary == "opa"
		if lookErr != nil && isDefault {
			return nil
		}
		return func() (*process, error) {
			if lookErr != nil {
				return nil, lookErr
			}
			path, err := filepath.Abs(path)
			if err != nil {
				return nil, err
			}
			return r.startPeer(ctx, path, plugin)
		}
	}
	floor := func() (*process, error) { return r.startFloor(ctx) }

	progress("signing tokens")
	usual := workload(r.tokens, 4, accountingCalls)
	all := workload(r.tokens, 4, wideCalls)
	// The usual questions come first, for the warm-up. Their members are then cached.
	firstSeen := slices.Concat(usual, workload(r.sign(liveTokens, r.Rounds*firstSeenByRound), 1, accountingCalls))
	return []contenderSpec{
		{floorGRPC, floor, overGRPC, usual},
		{posternGRPC, postern(base, "accounting"), overGRPC, usual},
		{posternLogging, postern(base, "accounting", "--decision-log", filepath.Join(r.dir, "decisions")), overGRPC, usual},
		{posternPublished, postern(base, "database"), overGRPC, usual},
		{posternLarge, postern(large, "accounting"), overGRPC, usual},
		{posternWide, postern(base, wide), overGRPC, all},
		{posternNoReuse, postern(base, clocked), overGRPC, usual},
		{pluginGRPC, peer(r.OPAEnvoy, true), overGRPC, usual},
		{posternFirst, postern(base, "database"), overGRPC, firstSeen},
		{pluginFirst, peer(r.OPAEnvoy, true), overGRPC, firstSeen},
		{floorHTTP, floor, overDecide, usual},
		{posternHTTP, postern(base, "database"), overDecide, usual},
		{opaHTTP, peer(r.OPA, false), overOPA, usual},
	}, nil
}

func (r *rig) publishAccounting(ctx context.Context, db database) error {
	defer r.stopServers()
	server, err := r.startPostern(ctx, db, "accounting", true)
	if err != nil {
		return err
	}
	_, _, err = r.runPostern(ctx, nil, "policy", "publish", "accounting", "--activate", "-m", "First", "--url", "http://"+server.admin, "--operator-key", db.adminKey)
	return err
}

// startContender starts a contender and warms it up.
func startContender(ctx context.Context, spec contenderSpec) (c *contender, err error) {
	c = &contender{name: spec.name, questions: spec.questions, allowsAll: spec.name == floorGRPC || spec.name == floorHTTP}
	if spec.name == posternFirst || spec.name == pluginFirst {
		c.questionsPerRound = firstSeenByRound
	}
	for i := range c.questions {
		if q := &c.questions[i]; q.check == nil {
			if q.check, err = checkFor(q); err != nil {
				return nil, err
			}
		}
	}
	if c.server, err = spec.start(); err != nil {
		return nil, fmt.Errorf("%s: %w", spec.name, err)
	}
	if c.ask, err = spec.connect(ctx, c.server); err != nil {
		return nil, err
	}
	if err := c.saturate(ctx, 4*liveTokens, time.Hour); err != nil {
		return nil, err
	}
	return c, nil
}

func benchDecisions(ctx context.Context, r *rig) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	specs, err := r.contenderSpecs(ctx)
	if err != nil {
		return err
	}
	progress("warming up")
	var contenders []*contender
	for _, spec := range specs {
		if r.Match != nil && !r.Match.MatchString(spec.name) {
			continue
		}
		if spec.start == nil {
			progress("leaving out %s: see --help", spec.name)
			continue
		}
		c, err := startContender(ctx, spec)
		if err != nil {
			return err
		}
		contenders = append(contenders, c)
	}
	for round := range r.Rounds {
		progress("round %d of %d", round+1, r.Rounds)
		for _, c := range contenders {
			if err := c.runRound(ctx, r.Round); err != nil {
				return err
			}
		}
		slices.Reverse(contenders) // so that no contender always follows the same one
	}
	reportDecisions(specs, contenders)
	return nil
}

// runRound is one round at full load and one at the fixed rate.
func (c *contender) runRound(ctx context.Context, length time.Duration) (err error) {
	if err := c.fullLoadRound(ctx, length); err != nil {
		return err
	}
	if c.questionsPerRound == 0 {
		latencies, err := c.paced(ctx, max(int(length.Seconds()*fixedRate/3), 1))
		if err != nil {
			return err
		}
		c.latencies = append(c.latencies, latencies...)
	}
	c.peak, err = c.server.peakMiB()
	return err
}
