// Command postern is an authorization sidecar for multi-tenant apps that sign people in with Auth0.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/postern/postern/internal/platform/telemetry"
)

type commands struct {
	Dev              devCommand              `cmd:"" help:"Try Postern: the server, a private Postgres, an Auth0 stand-in and a demo business."`
	Serve            serveCommand            `cmd:"" help:"Run the server."`
	Migrate          migrateCommand          `cmd:"" help:"Change the database's schema."`
	OperatorKey      operatorKeyCommand      `cmd:"" help:"Manage operator keys."`
	Policy           policyCommand           `cmd:"" help:"Check, test, compare, publish and roll back policies."`
	Keyring          keyringCommand          `cmd:"" help:"Use and manage a business's keyring."`
	Audit            auditCommand            `cmd:"" help:"Verify, export, erase from and prune the audit trail."`
	Import           importCommand           `cmd:"" help:"Bring in businesses and members from a CSV or JSON lines."`
	RLS              rlsCommand              `cmd:"" name:"rls" help:"Put your app's own tables under row-level security."`
	Doctor           doctorCommand           `cmd:"" help:"Try the database, Auth0 and the mail server with the settings of serve."`
	Cleanup          cleanupCommand          `cmd:"" help:"Run the daily cleanup now."`
	Reseal           resealCommand           `cmd:"" help:"Move all sealed data to the first data key."`
	KeyringsRestored keyringsRestoredCommand `cmd:"" help:"After a restore of the database: have every keyring rotated, and its recovery code replaced."`
	Version          versionCommand          `cmd:"" help:"Print the version."`
}

func main() { os.Exit(run()) }

func newParser() *kong.Kong {
	return kong.Must(&commands{},
		kong.Name("postern"),
		kong.Description("An authorization sidecar for multi-tenant apps that sign people in with Auth0."),
		kong.PostBuild(addTwins),
		kong.BindToProvider((*keyringCommand).client),
	)
}

// confirmations are the flags that agree to a loss. An exported variable would agree to every later one too.
var confirmations = []string{"yes", "purge", "force", "replace"}

// twinOf is a flag's name in the environment. kong's own rule would write AUTH_0.
func twinOf(flag *kong.Flag) string {
	return "POSTERN_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// addTwins lets the environment set every flag but the confirmations, and those tagged env:"-".
func addTwins(k *kong.Kong) error {
	return kong.Visit(k.Model, func(node kong.Visitable, next kong.Next) error {
		flag, isFlag := node.(*kong.Flag)
		if !isFlag || flag == k.Model.HelpFlag {
			return next(nil)
		}
		if slices.Contains(confirmations, flag.Name) || slices.Contains(flag.Envs, "-") {
			flag.Envs = nil
		} else {
			flag.Envs = []string{twinOf(flag)}
		}
		flag.Tag.Envs = flag.Envs
		return next(nil)
	})
}

// warnOfIgnoredTwins tells of a confirmation that is only in the environment.
func warnOfIgnoredTwins(command *kong.Context) {
	for _, flag := range command.Flags() {
		if flag.Envs == nil && flag != command.Model.HelpFlag && !flag.Set && os.Getenv(twinOf(flag)) != "" {
			fmt.Fprintf(os.Stderr, "postern: %s is ignored: only --%s on the command line confirms\n", twinOf(flag), flag.Name)
		}
	}
}

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // A second signal then ends the process at once.

	signal.Ignore(syscall.SIGPIPE) // A log's reader going away must not end the server.

	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := newParser().Parse(args)
	if err != nil {
		return fail(fmt.Errorf("%w: see `postern --help`", err))
	}
	warnOfIgnoredTwins(command)
	command.BindTo(ctx, (*context.Context)(nil))
	err = command.Run()
	if status, told := errors.AsType[exitStatus](err); told {
		return int(status)
	} else if err != nil {
		return fail(err)
	}
	return 0
}

// exitStatus ends a command that has already said what it found.
type exitStatus int

const (
	// faulty is also the status of any error.
	faulty exitStatus = 1
	// differs is for --exit-code.
	differs exitStatus = 2
)

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func fail(err error) int {
	fmt.Fprintf(os.Stderr, "postern: %s\n", telemetry.Redact([]byte(err.Error())))
	return 1
}
