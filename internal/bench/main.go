//go:build linux

// Command bench measures Postern beside a do-nothing server and its peers.
// docs/performance.md describes the method. It talks only to servers that it
// starts on loopback, and stops by itself.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type flags struct {
	Only     []string       `default:"${parts}" enum:"${parts}" help:"The parts to run."`
	Match    *regexp.Regexp `placeholder:"REGEXP" help:"Enter only the contenders whose names match."`
	Rounds   int            `default:"7" help:"Rounds for each contender."`
	Round    time.Duration  `default:"1500ms" help:"The length of one round."`
	OPA      string         `name:"opa" default:"opa" help:"Stock OPA's binary. Its rows are left out where there is none."`
	OPAEnvoy string         `name:"opa-envoy" help:"opa-envoy-plugin's binary."`
	Floor    []string       `hidden:"" help:"Be the do-nothing server, at these gRPC and HTTP addresses."`
}

var parts = []struct {
	name string
	run  func(context.Context, *rig) error
}{
	{"decisions", benchDecisions}, {"revocation", benchRevocation}, {"invitations", benchInvitations}, {"keyring", benchKeyring},
	{"sharing", benchSharing}, {"replay", benchReplay}, {"audit", benchAudit}, {"adoption", benchAdoption},
	{"limits", benchLimits}, {"replicas", benchReplicas}, {"memory", benchMemory},
}

func main() {
	var f flags
	names := make([]string, len(parts))
	for i, part := range parts {
		names[i] = part.name
	}
	parser := kong.Parse(&f, kong.Name("bench"), kong.Vars{"parts": strings.Join(names, ",")})
	if f.Floor != nil {
		parser.FatalIfErrorf(serveFloor(f.Floor[0], f.Floor[1]))
	}
	parser.FatalIfErrorf(run(&f))
}

func run(f *flags) error {
	if f.Rounds < 1 || f.Round <= 0 {
		return errors.New("--rounds and --round must be more than zero")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	r := &rig{flags: f}
	defer r.close()
	if err := r.setUp(ctx); err != nil {
		return err
	}
	fmt.Println(describeMachine())
	for _, part := range parts {
		if !slices.Contains(f.Only, part.name) {
			continue
		}
		err := part.run(ctx, r)
		r.stopServers()
		if err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, "… "+format+"\n", args...) }
