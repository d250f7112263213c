package cluster

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Standby starts a copy that streams from this cluster, whose commits then wait for it. The cluster is stopped for a moment.
func (c *Cluster) Standby(ctx context.Context, dir string) (*Cluster, error) {
	if err := c.copyTo(ctx, dir); err != nil {
		return nil, fmt.Errorf("copying the cluster: %w", err)
	}
	if err := c.markAsStandby(dir); err != nil {
		return nil, fmt.Errorf("setting up the standby: %w", err)
	}
	options := c.options
	options.Dir = dir
	standby, err := Start(ctx, options)
	if err != nil {
		return nil, err
	}
	for _, sql := range []string{"alter system set synchronous_standby_names = '*'", "select pg_reload_conf()"} {
		if err := c.Exec(ctx, sql); err != nil {
			standby.Stop()
			return nil, fmt.Errorf("making commits wait for the standby: %w", err)
		}
	}
	return standby, nil
}

// copyTo stops the server for the copy, since the downloaded Postgres has no pg_basebackup.
// The server is resumed even if the copy fails.
func (c *Cluster) copyTo(ctx context.Context, dir string) error {
	c.Stop()
	copyErr := os.CopyFS(dir, os.DirFS(c.options.Dir))
	resumeErr := c.Resume(ctx)
	if copyErr != nil {
		return copyErr
	}
	return resumeErr
}

// markAsStandby has a copy follow this cluster, and gives it the owner and the mode that Postgres insists on.
func (c *Cluster) markAsStandby(dir string) error {
	if err := os.WriteFile(filepath.Join(dir, "data", "standby.signal"), nil, 0o600); err != nil {
		return err
	}
	settings := fmt.Appendf(nil, "primary_conninfo = '%s'\n", c.URL("postgres"))
	if err := os.WriteFile(filepath.Join(dir, "data", "postgresql.auto.conf"), settings, 0o600); err != nil {
		return err
	}
	return filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if err := os.Chmod(path, 0o700); err != nil {
			return err
		}
		return c.account.Own(path)
	})
}

// Crash ends the server with no checkpoint, and no word to its standby.
func (c *Cluster) Crash() { c.process.Stop(syscall.SIGQUIT) }
