package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/google/uuid"

	"github.com/postern/postern/client/keyring"
)

// keyringCommand is a client of /v1, and needs no database.
type keyringCommand struct {
	URL            string    `default:"http://127.0.0.1:8181" help:"Postern's management address."`
	Business       uuid.UUID `required:"" placeholder:"ID" help:"The business's id. Required."`
	Token          string    `placeholder:"TOKEN" help:"Your access token, or an API key."`
	TokenFile      string    `placeholder:"FILE" help:"A file that holds it."`
	PassphraseFile string    `placeholder:"FILE" help:"A file that holds your passphrase, in place of a prompt. A managed keyring refuses it, lest a server pass a private one off as managed."`
	Pins           string    `placeholder:"DIR" help:"Where this device remembers the log. By default in your configuration folder."`

	Create      createKeyring    `cmd:"" help:"Create the business's keyring."`
	Status      keyringStatus    `cmd:"" help:"Show the version, and your place in the keyring."`
	Members     keyringMembers   `cmd:"" help:"List who has keys and who awaits them."`
	Enrol       enrol            `cmd:"" help:"Choose your passphrase in a private keyring."`
	Fingerprint showFingerprints `cmd:"" help:"Show the keyring's fingerprint and yours."`
	Confirm     confirmMember    `cmd:"" help:"Give a member the keys of their level."`
	Encrypt     encryptFile      `cmd:"" help:"Encrypt a file."`
	Decrypt     decryptFile      `cmd:"" help:"Decrypt a file."`
	Rotate      rotateKeyring    `cmd:"" help:"Make a new version of the keys."`
	Rewrap      rewrapFiles      `cmd:"" help:"Move encrypted files to the latest version."`
	MinVersion  raiseMinimum     `cmd:"" help:"Shut off old versions for good."`
	Schedule    setSchedule      `cmd:"" help:"Set how often the keys are rotated."`
	History     rotationHistory  `cmd:"" help:"Show the rotation log and its statistics."`
	Passphrase  changePassphrase `cmd:"" help:"Change your passphrase."`
	HandOver    handOver         `cmd:"" help:"Make the business's new owner the keyring's admin."`
	Recover     recoverKeyring   `cmd:"" help:"Become the admin again with the printed code."`
}

func (k *keyringCommand) client() (*keyring.Client, error) {
	token, err := credential("token", k.Token, k.TokenFile)
	if err != nil {
		return nil, err
	}
	if token == "" {
		return nil, errors.New("give your access token in POSTERN_TOKEN, or with --token-file")
	}
	pins := k.Pins
	if pins == "" {
		config, err := os.UserConfigDir()
		if err != nil {
			return nil, fmt.Errorf("%w: name a folder with --pins", err)
		}
		pins = filepath.Join(config, "postern", "pins")
	}
	return &keyring.Client{
		URL:        k.URL,
		Business:   k.Business,
		Pins:       keyring.DirPins(pins),
		Credential: func(context.Context) (string, error) { return token, nil },
	}, nil
}

// unlocked is a keyring opened for one command.
type unlocked struct {
	*keyring.Session

	client     *keyring.Client
	status     keyring.Status
	passphrase []byte // nil in managed mode
}

// withSession opens the keyring in whichever mode it has, runs fn, and wipes the keys.
func (k *keyringCommand) withSession(ctx context.Context, fn func(unlocked) error) error {
	c, err := k.client()
	if err != nil {
		return err
	}
	status, err := c.Status(ctx)
	if err != nil {
		return err
	}
	u := unlocked{client: c, status: status}
	if status.Mode == keyring.Managed {
		if k.PassphraseFile != "" {
			return errors.New("the server says that the keyring is managed, so it needs no passphrase: drop --passphrase-file, or stop here if it should be private")
		}
		u.Session, err = c.OpenManaged(ctx)
	} else {
		if u.passphrase, err = askSecret("Passphrase", k.PassphraseFile); err != nil {
			return err
		}
		defer clear(u.passphrase)
		u.Session, err = c.Unlock(ctx, u.passphrase)
	}
	if err != nil {
		return err
	}
	defer u.Close()
	return fn(u)
}

func (u unlocked) isManaged() bool { return u.status.Mode == keyring.Managed }

type keyringStatus struct{}

func (keyringStatus) Run(ctx context.Context, c *keyring.Client) error {
	s, err := c.Status(ctx)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "mode\t%s\nlevels\t%s\nversion\t%d, since %s\nminimum version\t%d\nrotation required\t%t\n",
		s.Mode, strings.Join(s.Levels, ", "), s.Version, s.RotatedAt.Format(time.DateOnly), s.MinVersion, s.RotationRequired)
	if s.RotateEveryDays > 0 {
		fmt.Fprintf(table, "schedule\tevery %d days\n", s.RotateEveryDays)
	}
	fmt.Fprintf(table, "your level\t%s\nyour standing\t%s\nneeds refresh\t%t\n", cmp.Or(s.Level, "none"), s.Standing, s.NeedsRefresh)
	return table.Flush()
}

type keyringMembers struct{}

// Run shows no fingerprints, because one that came from the server would prove nothing.
func (keyringMembers) Run(ctx context.Context, c *keyring.Client) error {
	members, err := c.Members(ctx)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	if len(members) > 0 {
		fmt.Fprintln(table, "id\temail\trole's level\tstanding")
	}
	for _, m := range members {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", m.UserID, m.Email, cmp.Or(m.Level, "-"), m.Standing)
	}
	return table.Flush()
}

type rotationHistory struct{}

func (rotationHistory) Run(ctx context.Context, c *keyring.Client) error {
	history, err := c.History(ctx)
	if err != nil {
		return err
	}
	sum, err := c.Statistics(ctx)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, r := range history {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s → %s\t%d ms\t%d affected, %d revoked\t%s %s\t%q\n",
			r.StartedAt.Format(time.DateTime), r.Outcome, r.Reason, r.OldKeyID, cmp.Or(r.NewKeyID, "-"), r.DurationMS,
			len(r.Affected), len(r.Revoked), r.ActorType, r.ActorID, strings.TrimSpace(r.Detail+" "+r.Error))
	}
	fmt.Fprintf(table, "%d succeeded, in %.0f ms on average, and %d failed\n", sum.Succeeded, sum.MeanDurationMS, sum.Failed)
	return table.Flush()
}
