package cluster

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Standby starts a copy that streams from this cluster, whose commits then wait for it. The cluster is stopped for a moment.
func (c *Cluster) Standby(ctx context.Context, dir string) (*Cluster, error) {
	options := c.options
	options.Dir = dir
	c.Stop()
	// The downloaded Postgres has no pg_basebackup.
	err := cmp.Or(os.CopyFS(dir, os.DirFS(c.options.Dir)), c.Resume(ctx), os.WriteFile(filepath.Join(dir, "data", "standby.signal"), nil, 0o600),
		os.WriteFile(filepath.Join(dir, "data", "postgresql.auto.conf"), fmt.Appendf(nil, "primary_conninfo = '%s'\n", c.URL("postgres")), 0o600),
		filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			return cmp.Or(err, os.Chmod(path, 0o700), c.account.Own(path))
		}))
	if err != nil {
		return nil, err
	}
	standby, err := Start(ctx, options)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.Exec(ctx, "alter system set synchronous_standby_names = '*'"), c.Exec(ctx, "select pg_reload_conf()")); err != nil {
		standby.Stop()
		return nil, err
	}
	return standby, nil
}

// Crash ends the server with no checkpoint, and no word to its standby.
func (c *Cluster) Crash() { c.process.Stop(syscall.SIGQUIT) }
